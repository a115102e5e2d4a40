import { expect } from '@playwright/test';
import { print } from './support.js';

/** Prints a figure with its goal. A miss fails the benchmark, once the section has ended. */
export function goal(label, figure, { least = -Infinity, most = Infinity }) {
  const isMet = figure >= least && figure <= most;
  const bounds = [least > -Infinity && `at least ${least}`, most < Infinity && `at most ${most}`]
    .filter(Boolean)
    .join(', ');
  print(label, `${Number(figure.toFixed(3))} (goal: ${bounds})${isMet ? '' : ' MISSED'}`);
  expect.soft(isMet, `${label}: ${figure}`).toBe(true);
}
