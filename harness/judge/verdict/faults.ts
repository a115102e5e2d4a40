// Which faults are allowed, and the error for those that are not.
import { type Fault, type FaultCode, FAULTS, isFaultCode } from '../../common/app-faults.js';
import { problem, type Problem } from '../../common/errors.js';
import { FIGURE_NAMES, type FigureName, rowOf } from '../../scenario/figures.js';
import { mainFigureOf } from '../readings/measurement.js';
import { tooFewReadings } from '../readings/minimum.js';
import type { Budget } from '../../scenario/budget-schema.js';
import { resolveBudget } from '../../scenario/resolve.js';
import type { LatencyResult } from './result.js';

const isSilence = (code: FaultCode): boolean => code === 'RUN_SILENT' || code === 'SOUND_STOPPED';

/** The figure whose budget, if there is one, is judged instead of this fault. */
function figureFor(code: FaultCode, result: LatencyResult): FigureName | undefined {
  if (isSilence(code)) return result.unansweredPercent === null ? 'lostPercent' : 'unansweredPercent';
  if (code === 'NOT_STOPPED') return 'stopMs';
  return FIGURE_NAMES.find((name) => rowOf(name).gross?.code === code && result[name as 'levelDb'] !== null);
}

function isBudgeted(code: FaultCode, result: LatencyResult, budget: Budget): boolean {
  const figure = figureFor(code, result);
  const bound = figure && budget[figure];
  if (bound === undefined) return false;
  // A preset's bound on loss is for stray packets, and does not allow a silent run.
  if (isSilence(code)) return bound !== resolveBudget({ preset: budget.preset })[figure!];
  // A ceiling says nothing of how low a figure may be.
  return typeof bound === 'number' || (rowOf(figure!).gross?.isFloor ? 'min' in bound : Object.keys(bound).length > 0);
}

/** The result's faults, with those that `isAllowed` picks also marked as allowed. */
const allowing = ({ faults }: LatencyResult, isAllowed: (code: FaultCode) => boolean): Fault[] =>
  faults.map((each) => ({ ...each, allowed: each.allowed || isAllowed(each.code) }));

export const allowedByName = (result: LatencyResult, allow: FaultCode[] = []): Fault[] =>
  allowing(result, (code) => allow.includes(code));

export const allowedByBudget = (result: LatencyResult, budget: Budget): Fault[] =>
  allowing(result, (code) => isBudgeted(code, result, budget));

export const standingFaults = ({ faults }: Pick<LatencyResult, 'faults'>): Fault[] =>
  faults.filter(({ allowed }) => !allowed);

export const isFailedByFault = ({ status, error }: LatencyResult): boolean =>
  status === 'failed' && isFaultCode(error?.code);

/** Whether the result fails only by faults that a budget on their figures would allow. */
export const mayBeBudgeted = (result: LatencyResult): boolean =>
  isFailedByFault(result) &&
  !tooFewReadings(result, mainFigureOf(result)) &&
  standingFaults(result).every(({ code }) => figureFor(code, result));

/** The first fault that is not allowed, with the line that would allow them all. */
export function faultError(result: LatencyResult, overBudget: string[]): Problem | undefined {
  const [first, ...others] = standingFaults(result);
  if (!first) return undefined;
  const also = [
    ...others.map(({ code, message }) => ` Also ${code}: ${message}`),
    ...(overBudget.length > 0 ? [` It is over budget too: ${overBudget.join('; ')}.`] : []),
  ].join('');
  const line = `allow: [${result.faults.map(({ code }) => code).join(', ')}]`;
  return problem(
    first.code,
    first.message,
    `${FAULTS[first.code].remedy}${also} If the app is meant to sound so, add \`${line}\`.`,
  );
}

/** Rewrites the `allow: [...]` that ends a fault's message in the syntax of the fixture or the command line. */
export function withAllowAs(error: Problem, write: (codes: string[]) => string): Problem {
  const rewritten = (_: string, codes: string): string => `\`${write(codes.split(', '))}\`.`;
  return { ...error, message: error.message.replace(/`allow: \[([A-Z_, ]+)\]`\.$/, rewritten) };
}
