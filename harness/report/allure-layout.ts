import { FAULT_CODES } from '../common/app-faults.js';
import { REMEDIES } from '../common/errors.js';

export const ALLURE_RESULTS = 'allure-results/';

const UNMEASURED = Object.keys(REMEDIES).filter((code) => code !== 'OVER_BUDGET' && code !== 'REGRESSED');

function category(name: string, codes: string[]): { name: string; messageRegex: string } {
  return { name, messageRegex: `^(\\w*Error: )?(${codes.join('|')}): [\\s\\S]*` };
}

/** A failed test's message starts with its code. */
export const ALLURE_CATEGORIES = [
  category('Sounds broken', FAULT_CODES),
  category('Over budget', ['OVER_BUDGET']),
  category('Regressed', ['REGRESSED']),
  category('Could not measure', UNMEASURED),
];
