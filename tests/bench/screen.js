import { aCase, fixture } from '../support/test.js';
import { goal } from './goal.js';
import { addedBy, measure } from './support.js';

const FRAME_MS = 1000 / 60;

export async function screen(dir) {
  // Small buffers scatter less from one opening to the next.
  const small = { runs: 3, trace: 'off', browser: { bufferFrames: 256 } };
  const measured = async (name, keys) => (await measure(dir, aCase(name, { ...small, ...keys }))).result;
  const trigger = { press: 'a', times: 6 };
  const turns = { turns: ['Hello'], conversation: { answerWithinMs: 2000, pauseMs: 300, fillerMs: 0 } };
  for (const [name, figure, keys, changes] of [
    ['shows', 'screenMs', { trigger, watch: '#text' }, { 'showMs=200': 200, 'soundMs=200': -200 }],
    ['shows?answers=1', 'screenMs', { ...turns, watch: '#text' }, { 'showMs=200': 200, 'soundMs=200': -200 }],
    ['metronome', 'screenMs', { beat: 120, durationS: 3, watch: '#lamp' }, { 'lampMs=200': 200 }],
    ['captions', 'screenMs', { ...turns, watch: { selector: '#text', against: 'microphone' } }, { 'lateMs=900': 200 }],
    ['film', 'lipSyncMs', { plays: fixture('cases/film.webm'), video: true }, { 'delayMs=200': -200 }],
  ]) {
    const plain = await measured(name, keys);
    for (const [query, ms] of Object.entries(changes)) {
      const changed = `${name}${name.includes('?') ? '&' : '?'}${query}`;
      const movedMs = (await measured(changed, keys))[figure].p50 - plain[figure].p50;
      goal(`${changed} moves ${figure} by, ms`, movedMs, { least: ms - FRAME_MS, most: ms + FRAME_MS });
    }
  }
  const pressed = (keys) => async () => (await measured('shows', { trigger, runs: 1, ...keys })).triggerMs.mean;
  const { ms, withinMs } = await addedBy(pressed({ watch: '#text' }), pressed());
  goal(`Watching moves triggerMs by, ms (±${withinMs.toFixed(1)})`, ms, { least: -2, most: 2 });
}
