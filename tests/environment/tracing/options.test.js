import path from 'node:path';
import { analyzeTrace } from '../../../harness/judge/analysis/analyze-trace.js';
import { contentTracing } from '../../../harness/index.js';
import { planTrace } from '../../../harness/environment/tracing/config.js';
import { joinSegments, trimSegments } from '../../../harness/environment/tracing/segments.js';
import { expect, test } from '../../support/test.js';

test('the last record mode wins, and the numeric flags mean the same', () => {
  const modeOf = (options) => planTrace('*', options).protocol.recordMode;
  expect(modeOf()).toBe('recordUntilFull');
  expect(modeOf('record-continuously, record-until-full')).toBe('recordUntilFull');
  expect(planTrace('*', 'trace-to-console,record-continuously').toConsole).toBe(false);
  expect(planTrace('a', contentTracing.RECORD_CONTINUOUSLY | contentTracing.ENABLE_SAMPLING)).toEqual(
    planTrace('a', 'enable-sampling,record-continuously'),
  );
});

test('no slice is read across a gap, and old segments are dropped', async ({ write, dir }) => {
  const edge = (ph, ts) => ({ name: 'AmplitudePeak', ph, ts, pid: 1, id2: { local: '0x1' }, args: { aborted: false } });
  const segments = [
    { file: write('1', [edge('b', 0), edge('e', 5000), edge('b', 10_000)]) },
    {
      file: write('2', [edge('e', 90_000), edge('b', 100_000), edge('e', 107_000)]),
      gapBefore: { startUs: 20_000, endUs: 80_000 },
    },
  ];
  await joinSegments(segments, path.join(dir, 'joined'));
  expect(await analyzeTrace(path.join(dir, 'joined'))).toMatchObject({ latenciesMs: [5, 7], unfinished: 1 });
  trimSegments(segments, 300);
  expect(segments.map(({ file }) => path.basename(file))).toEqual(['2']);
});
