import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { seededRandom } from '../../harness/common/random.js';
import { envelopeOf, loudPowerOf } from '../../harness/sound/dsp/level.js';
import { joined } from '../../harness/sound/dsp/samples.js';
import { trimmedPrompt } from '../../harness/record/scripts/turns/prompts.js';
import { BusReader } from '../../harness/recording/bus.js';
import { encodeWav } from '../../harness/sound/signal/wav.js';
import { judgedConversations, spokenOver } from '../support/conversations.js';
import { fixture } from '../support/test.js';
import { goal } from './goal.js';
import { voicesIn } from './moments.js';
import { measure, print } from './support.js';

const [SCENARIOS, RUNS] = [20, 5];

export async function echo(dir) {
  const [voice] = (await voicesIn(dir)).toSorted((a, b) => b.length - a.length);
  const signal = path.join(dir, 'voice.wav');
  writeFileSync(signal, encodeWav(voice));
  for (const leakDb of [-6, -12, -20, -30, -40]) {
    const { result } = await measure(dir, { pipeline: 'network', endpoints: 2, signal, runs: 1, room: { leakDb } });
    const { applied } = result.settings.find(({ key }) => key === 'room.leakDb');
    goal(`A leak of ${leakDb} dB: on the bus`, applied, { least: leakDb - 1, most: leakDb + 1 });
    goal('  as echoDb', result.echoDb, { least: leakDb - 2, most: leakDb + 2 });
  }
}

/** What lies between the speaker's own pauses, so that each begins and ends as it was spoken. */
function phrasesOf(voice) {
  const least = 3e-3 * loudPowerOf(voice);
  const spans = [];
  envelopeOf(voice, 480).forEach((energy, i) => {
    if (energy < least) return;
    if (i - (spans.at(-1)?.[1] ?? -Infinity) > 20) spans.push([i, i]);
    spans.at(-1)[1] = i;
  });
  return spans
    .filter(([from, to]) => from > 3 && to - from > 25 && 480 * (to + 12) < voice.length)
    .map(([from, to]) => voice.subarray(480 * (from - 3), 480 * (to + 12)));
}

export async function manners(dir) {
  const random = seededRandom(22);
  const speakers = (await voicesIn(dir)).map(phrasesOf).filter(({ length }) => length > 0);
  const any = (list) => list[Math.floor(random() * list.length)];
  for (const [label, right] of [
    ['Agents that stop', 'stopped'],
    ['Agents that go on', 'continued'],
  ]) {
    const outcomes = [];
    for (let i = 0; i < SCENARIOS; i++) {
      const phrases = any(speakers);
      // The agent's own phrase would be taken for the user's words played back.
      const aside = trimmedPrompt(any(speakers.filter((other) => other !== phrases).flat()).subarray(0, 24_000));
      const answer = () => {
        const [parts, frames] = [[], 48_000 * (3 + 5 * random())];
        while (joined(parts).length < frames) parts.push(any(phrases), new Float32Array(Math.round(9600 * random())));
        return trimmedPrompt(joined(parts));
      };
      const [stopMs, fadeMs] = [150 + 350 * random(), any([0, 0, 50, 120])];
      const runs = Array.from({ length: RUNS }, () =>
        spokenOver(answer(), aside, right === 'stopped' ? { stopMs: stopMs + 60 * random(), fadeMs } : {}),
      );
      const rehearsals = [spokenOver(answer()), spokenOver(answer())];
      const result = await judgedConversations(path.join(dir, 'manners'), runs, { rehearsals });
      outcomes.push(...result.runs.map(({ turns }) => turns[1].overlapped));
    }
    const percent = (isCounted) => (100 * outcomes.filter(isCounted).length) / outcomes.length;
    goal(
      `${label}: judged rightly of ${outcomes.length}, %`,
      percent((each) => each === right),
      { least: 95 },
    );
    goal(
      '  wrongly, %',
      percent((each) => each !== right && each !== 'unclear'),
      { most: 1 },
    );
  }
}

/** Each opening has its own buffers, and noise moves the agent's own decision. So each is set against the answer's first sample. */
export async function noisyAnswers(dir) {
  const [voice] = await voicesIn(dir);
  writeFileSync(path.join(dir, 'answer.wav'), encodeWav(trimmedPrompt(voice).subarray(0, 96_000)));
  writeFileSync(path.join(dir, 'index.html'), readFileSync(fixture('pages/timed-agent.html')));
  const page = { url: path.join(dir, 'index.html'), steps: [{ click: '#go' }] };
  const turns = [{ say: 'What time is it?' }, { say: 'And in Paris?' }];
  const offsetsMs = [];
  for (const room of [undefined, { leakDb: -12, noise: 'babble', snrDb: 15 }]) {
    const { result, recording } = await measure(dir, { pipeline: 'page', page, turns, room, runs: 3 });
    const bus = new BusReader(recording);
    const offsets = result.runs.flatMap((run) =>
      run.turns.map(({ frame, promptMs, responseMs }) => {
        const played = bus.lane('speaker')(frame + Math.round(48 * promptMs), 4 * 48_000);
        return responseMs - played.findIndex((sample) => sample !== 0) / 48;
      }),
    );
    bus.close();
    print(
      `${room ? 'In the room' : 'Quiet'}: responseMs less the first sample played`,
      offsets.map((ms) => ms.toFixed(1)).join(', '),
    );
    offsetsMs.push(offsets);
  }
  goal('The greatest difference, ms', Math.max(...offsetsMs[1].map((ms) => Math.abs(ms - offsetsMs[0][0]))), {
    most: 5,
  });
}
