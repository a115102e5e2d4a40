import { mkdirSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { Faults } from '../../../harness/common/faults.js';
import { monotonicMs, msToFrames } from '../../../harness/common/time.js';
import { Session } from '../../../harness/record/session/session.js';
import { toPcm16 } from '../../../harness/sound/signal/wav.js';

const PERIOD_FRAMES = msToFrames(5);
const LAG_FRAMES = 1000;

/** A session on a line that gives the microphone back after `LAG_FRAMES`. */
async function onLine(work) {
  const [queued, line] = [[], Array(LAG_FRAMES).fill(0)];
  let listener;
  const timer = setInterval(() => {
    const mic = Int16Array.from({ length: PERIOD_FRAMES }, (_, i) => queued[i] ?? 0);
    queued.splice(0, PERIOD_FRAMES);
    line.push(...mic);
    const speaker = Int16Array.from(line.splice(0, PERIOD_FRAMES));
    listener?.({ frames: PERIOD_FRAMES, lanes: { mic: [mic], speaker: [speaker] } });
  }, 2);
  const rig = { play: (samples) => queued.push(...toPcm16(samples)), listen: (next) => (listener = next) };
  mkdirSync(test.info().outputDir, { recursive: true });
  const session = new Session(rig, new Faults(), test.info().outputDir);
  session.resume();
  try {
    await work(session, () => session.pause().marks.filter(({ kind }) => kind !== 'stall'));
  } finally {
    clearInterval(timer);
    session.close();
  }
}

const steady = (frames) => new Float32Array(frames).fill(0.25);

const onsetOn =
  (speaker) =>
  ({ startFrame, endFrame }) => {
    const at = speaker.read(startFrame, endFrame - startFrame).findIndex(Boolean);
    return at >= 0 && startFrame + at;
  };

test('a session plays, acts and listens with no scenario, and marks each', () =>
  onLine(async (session, marks) => {
    const { microphone, speaker } = session;
    await session.wait(20);
    await session.act({ kind: 'during', label: 'click #talk' }, async () => ({ atMs: monotonicMs(), errorMs: 0 }));
    const said = await microphone.play(steady(480), { kind: 'prompt', label: 'Hello' }, 4800);
    const heardFrame = await speaker.listen(onsetOn(speaker), { fromFrame: said.frame, label: 'a copy' });
    expect(heardFrame - said.frame).toBe(LAG_FRAMES);
    expect(said.endFrame - said.frame).toBe(480);
    expect(marks().map(({ kind, label }) => `${kind}: ${label}`)).toEqual([
      'during: click #talk',
      'prompt: Hello',
      'listen: a copy',
    ]);
  }));

test('a sound that reached the microphone with a hole in it is refused', () =>
  onLine(async (session) => {
    const { microphone } = session;
    const mark = await microphone.play(steady(4800).fill(0, 1000, 2000), { kind: 'prompt' });
    await session.waitFor(mark.endFrame);
    microphone.requireUnbroken(steady(4800).fill(0, 1000, 2000), mark);
    expect(() => microphone.requireUnbroken(steady(3800), mark)).toThrow('held up');
  }));

test('a wait for what never comes ends at its frame, having seen every frame once', () =>
  onLine(async ({ speaker }) => {
    const seen = [];
    const found = await speaker.listen((fresh) => void seen.push(fresh), { everyFrames: 960, untilFrame: 4800 });
    expect(found).toBeUndefined();
    expect(seen.map(({ startFrame }) => startFrame)).toEqual([0, ...seen.slice(0, -1).map(({ endFrame }) => endFrame)]);
    expect(seen.at(-1).endFrame).toBeGreaterThanOrEqual(4800);
  }));

test('a wait ends with the error of a check that fails', () =>
  onLine(async (session) => {
    session.check = () => Promise.reject(new Error('The page hung.'));
    await expect(session.speaker.listen(() => false, { checkEveryFrames: 480 })).rejects.toThrow('The page hung.');
  }));

test("a stream is played with no gap to its length, and its mark is its train's alone", () =>
  onLine(async (session, marks) => {
    const lengthFrames = msToFrames(730);
    const train = await session.train(false, async () => {
      const pace = { pieceFrames: msToFrames(200), lengthOf: () => lengthFrames };
      const { mark, queued } = await session.microphone.stream((_, count) => steady(count), { kind: 'passage' }, pace);
      await queued;
      await session.waitFor(mark.endFrame + PERIOD_FRAMES);
      return [mark];
    });
    const [{ frame, endFrame }] = train.marks;
    expect(endFrame - frame).toBe(lengthFrames);
    expect(session.microphone.read(frame, lengthFrames + 1).indexOf(0)).toBe(lengthFrames);
    expect(marks()).toEqual([]);
  }));
