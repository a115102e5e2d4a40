import path from 'node:path';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { NO_SIGNAL } from '../../support/signals.js';
import { aCase, expect, readJson, test, UNTIMED } from '../../support/test.js';

test(
  'a page that names no signal is timed by its clicks, and its holes show in speech',
  UNTIMED,
  async ({ measure }) => {
    const { dir, endToEndMs, runs } = await measure(aCase('dropouts', { signal: NO_SIGNAL, arrival: 'first' }));
    expect(readJson(dir, 'recording.json')).toMatchObject({ method: 'clicks', parts: ['speech'] });
    expect([runs.length, runs[0].clicks.length, endToEndMs.count <= 6]).toEqual([1, 6, true]);
    const speech = await judgeRecording(path.join(dir, 'speech'));
    expect(speech.runs).toHaveLength(1);
    expect(speech.dropouts).toBeGreaterThan(0);
  },
);
