import type { TSchema } from '@sinclair/typebox';
import {
  FIGURE_NAMES,
  type FigureName,
  type FigureRow,
  FIGURES,
  type FigureWith,
  type NumberFigure,
  type SummaryFigure,
  WATERFALL_ROW,
} from './figures.js';
import { choice, type Field, field, group, quantity } from './fields.js';
import { BUDGET_PRESETS, namesOf } from './presets.js';

const STATISTICS = {
  min: 'The lowest reading.',
  p50: 'The median.',
  p95: 'The 95th percentile.',
  p99: 'The 99th percentile.',
  max: 'The highest reading.',
  mean: 'The mean.',
};

export type Statistic = keyof typeof STATISTICS;

/** A bound on each figure: a ceiling, or a floor (`min`) where lower is worse. */
export type Bounds = Partial<
  Record<SummaryFigure, Partial<Record<Statistic, number>>> &
    Record<Exclude<NumberFigure, FigureWith<{ worse: string }>>, number> &
    Record<FigureWith<{ shape: 'number'; worse: 'lower' }>, { min?: number }> &
    Record<FigureWith<{ shape: 'number'; worse: 'either' }>, { min?: number; max?: number }> & {
      waterfall: Record<string, number>;
    }
>;

/** Bounds on the measured figures. Those under `warn` only warn. */
export interface Budget extends Bounds {
  preset?: keyof typeof BUDGET_PRESETS;
  warn?: Bounds;
}

function boundSchema({ shape, worse, unit, meaning, range = [0, 1e6] }: FigureRow): TSchema {
  const bound = (description: string): TSchema => quantity(unit, [...range], description);
  if (worse === 'lower') return group(meaning, { min: bound('The least that it may be.') });
  if (shape === 'number' && worse === 'either')
    return group(meaning, { min: bound('The least that it may be.'), max: bound('The most that it may be.') });
  if (shape === 'number') return bound(meaning);
  const statistics = Object.entries(STATISTICS).map(([name, description]) => [name, bound(description)] as const);
  const takes =
    worse === 'either'
      ? 'a floor as min, and ceilings on the other statistics'
      : `ceilings on ${Object.keys(STATISTICS).join(', ')}`;
  return group(`${meaning} Takes ${takes}.`, Object.fromEntries(statistics));
}

const bounds = {
  ...Object.fromEntries(FIGURE_NAMES.map((name) => [name, boundSchema(FIGURES[name])])),
  waterfall: field({
    type: 'object',
    description: WATERFALL_ROW.meaning,
    additionalProperties: quantity('ms', [0, 1e6], 'The most that it may be.'),
  }),
};

export const budgetSchema = group(
  'What the scenario must not exceed.',
  {
    preset: choice(namesOf(BUDGET_PRESETS), 'A named budget. The keys beside it override its own.'),
    ...bounds,
    warn: group('The same keys, as bounds that warn and do not fail.', bounds),
  },
  'preset',
) as TSchema as Field<Budget>;

/** Whether the budget bounds this figure, to fail or to warn. */
export function hasBound(budget: Budget | undefined, figure: FigureName): boolean {
  return (budget?.[figure] ?? budget?.warn?.[figure]) !== undefined;
}

/** Either kind of gate on `graphMs` turns the tap on. */
export function hasGraphGate(budget: Budget | undefined, regression?: { graphToleranceMs?: number }): boolean {
  return hasBound(budget, 'graphMs') || regression?.graphToleranceMs !== undefined;
}
