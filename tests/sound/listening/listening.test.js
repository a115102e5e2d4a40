import { createRequire } from 'node:module';
import path from 'node:path';
import { InferenceSession, Tensor } from 'onnxruntime-web';
import { seededRandom } from '../../../harness/common/random.js';
import { readerOfSamples } from '../../../harness/sound/dsp/samples.js';
import { CHUNK_FRAMES, chunkAt, voiceDetector } from '../../../harness/sound/listening/voice.js';
import { followFile } from '../../../harness/judge/readers/plays/follow-file.js';
import { noiseOf, otherVoice } from '../../../harness/record/probes/room/sounds.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { mixed, msOf, MUSIC, part, scaled } from '../../scoreboard/sounds.js';
import { frames } from '../../support/conversations.js';
import { delayed, judgedPassage, SPEECH } from '../../support/passages.js';
import { unpack, writeRecording } from '../../support/recordings.js';
import { codesOf, expect, test } from '../../support/test.js';

test("the voice detector's network gives what ONNX Runtime does", async () => {
  const models = path.dirname(createRequire(import.meta.url).resolve('@ricky0123/vad-web'));
  const chunks = Array.from({ length: 40 }, (_, i) => chunkAt(readerOfSamples(SPEECH), i * CHUNK_FRAMES));
  const ours = chunks.map(voiceDetector());
  for (const [i, version] of ['v5', 'v6'].entries()) {
    const session = await InferenceSession.create(path.join(models, `silero_vad_${version}.onnx`));
    let state = new Tensor(new Float32Array(256), [2, 1, 128]);
    for (const [at, chunk] of chunks.entries()) {
      const sr = new Tensor(BigInt64Array.of(16_000n), []);
      const { output, stateN } = await session.run({ input: new Tensor(chunk, [1, chunk.length]), state, sr });
      expect(ours[at][i]).toBeCloseTo(output.data[0], 3);
      state = stateN;
    }
  }
  expect([Math.min(...ours.flat()) < 0.1, Math.max(...ours.flat()) > 0.9]).toEqual([true, true]);
});

test('a jitter buffer that shrinks clips nothing', async ({ dir }) => {
  expect((await judgeRecording(unpack('calls/catching-up', dir))).clippedMs.max).toBeLessThan(20);
});

test("a room's babble in the sidetone is no answer", async ({ dir }) => {
  const [prompt, babble] = [part(SPEECH, 170, 1500), await noiseOf('babble', 1e-3, SPEECH, 1)];
  const [input, room] = [mixed(6000, [[1000, prompt]]), part(babble, 0, 6000)];
  const output = mixed(
    6000,
    [input, room].map((sound) => [70, scaled(sound, -3)]),
  );
  const run = {
    input,
    output,
    lanes: { room: [room] },
    frames: [frames(1000)],
    mark: () => ({ endFrame: frames(1000 + msOf(prompt)) }),
  };
  const scenario = resolveScenario({ pipeline: 'page', runs: 1, turns: [{ say: 'Hello' }] }, 'made up');
  expect((await judgeRecording(writeRecording(dir, scenario, [run], { method: 'turns' }))).error.code).toBe(
    'NO_ANSWER',
  );
});

test('an echo in the first 2 s alone is reported as the worst stretch, with a warning', async ({ dir }) => {
  const lanes = (input) => ({
    receiverMic: [mixed(msOf(input), [[6000, otherVoice(SPEECH)]])],
    senderSpeaker: [
      mixed(msOf(input), [
        [260, scaled(part(input, 0, 2000), -10)],
        [8520, part(otherVoice(SPEECH), 2400)],
      ]),
    ],
  });
  const marks = [
    { kind: 'start', frame: 0, endFrame: frames(2400) },
    { kind: 'reply', frame: frames(8400), endFrame: frames(10_400) },
  ];
  const result = await judgedPassage(dir, (input) => delayed(input, 120), {
    endpoints: 2,
    room: { leakDb: -12 },
    tailMs: 2400,
    lanes,
    seen: { marks, frames: [frames(2400)] },
  });
  expect(result.echoDb).toBeLessThan(-50);
  expect(result.worstEcho.echoDb).toBeCloseTo(-10, 0);
  expect(result.worstEcho.atMs).toBeLessThan(0);
  expect(codesOf(result)).toContain('ECHO_BURST');
});

test('a song that begins with one plain note is timed at its attack, wherever that falls', () => {
  const song = MUSIC.melody(seededRandom(7), 4000);
  for (const startMs of [210.667, 221.333, 274.667, 392, 424]) {
    for (const first of [song, part(song, 0, 300)]) {
      const output = mixed(5000, [
        [startMs, first],
        [startMs + 300, song],
      ]);
      const { pieces, doubles } = followFile(song, readerOfSamples(output), { startFrame: 0, endFrame: output.length });
      const lagsMs = [...pieces, ...doubles].map(({ arrivals }) => arrivals[0].lagMs - msOf(song) - startMs);
      expect(lagsMs).toEqual([expect.closeTo(0, 0), expect.closeTo(300, 0)]);
    }
  }
});
