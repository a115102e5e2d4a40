// Apps that keep time by themselves: metronomes and playlists.
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { frames } from '../support/conversations.js';
import { aPageScenario, writeRecording } from '../support/recordings.js';
import { broken, flawed, heldTo, working } from './score.js';
import { any, atLevel, between, chime, hiss, mixed, msOf, part, scaled, shaped, silence } from './sounds.js';

const STARTED = [{ kind: 'step', frame: 0 }];

export const tick = (hz, level = 0.3) =>
  shaped(40, (s) => level * Math.sin(2 * Math.PI * hz * s) * Math.exp(-90 * s) * Math.min(1, 400 * (0.04 - s)));

export function judgedBeats(dir, beat, lengthMs, parts, budget, pattern) {
  const recorded = { input: silence(lengthMs), output: mixed(lengthMs, parts), marks: STARTED };
  return judgeRecording(writeRecording(dir, aPageScenario({ beat, budget, pattern }), [recorded], { method: 'beat' }));
}

export function judgedPlaylist(dir, files, parts, keys, marks = []) {
  const lengthMs = Math.max(3000, ...parts.map(([atMs, each]) => atMs + msOf(each))) + 800;
  const recorded = {
    input: silence(lengthMs),
    output: mixed(lengthMs, parts),
    marks: [...STARTED, ...marks],
    fileFrames: files.map(({ length }) => length),
  };
  const sound = Float32Array.from(files.flatMap((file) => [...file]));
  const scenario = aPageScenario({ plays: files.map((_, i) => `song-${i + 1}.wav`), ...keys });
  return judgeRecording(writeRecording(dir, scenario, [recorded], { sound, method: 'plays' }));
}

export function metronomes({ dir, random, sounds }) {
  const [beat, startMs, hz] = [
    Math.round(between(random, 90, 180)),
    between(random, 100, 400),
    between(random, 700, 2000),
  ];
  const [periodMs, click] = [60_000 / beat, tick(hz)];
  const lengthMs = startMs + 11.6 * periodMs;
  const beats = (each = () => 0, stretch = 1, count = 12) =>
    Array.from({ length: count }, (_, i) => [startMs + i * periodMs * stretch + each(i), click]).filter(
      ([ms]) => ms >= 0,
    );
  const run = (parts) => heldTo({ beatErrorMs: { max: 3 }, lostPercent: 0 }, judgedBeats(dir, beat, lengthMs, parts));
  const steady = (withinMs = 0.1, lost = 0) => ({
    'beatErrorMs.max': [0, withinMs],
    lostPercent: [(100 * lost) / 12, 0.01],
  });
  const none = { beatErrorMs: null };
  const wobbleMs = between(random, 5, 20);
  const offBeats = (sound) => beats(() => periodMs / 2).map(([ms]) => [ms, sound]);
  return {
    whole: () => working(run(beats()), { ...steady(), driftMsPerMinute: [0, 1] }),
    accented: () => working(run(beats().map(([ms], i) => [ms, i % 4 ? scaled(click, -12) : tick(1.5 * hz)])), steady()),
    'with notes between': () => working(run([...beats(), ...offBeats(tick(0.6 * hz, 0.15))]), steady()),
    swung: () =>
      working(
        run([...beats(), ...beats(() => (2 * periodMs) / 3).map(([ms]) => [ms, tick(0.6 * hz, 0.15)])]),
        steady(),
      ),
    quiet: () => working(run(beats().map(([ms]) => [ms, scaled(click, -25)])), steady()),
    hurrying: () => working(run(beats(undefined, 0.995)), { ...steady(), driftMsPerMinute: [-300, 2] }),
    // The grid follows a late beat by a twelfth.
    'late once': () =>
      flawed(run(beats((i) => (i === 6 ? wobbleMs : 0))), { 'beatErrorMs.max': [(11 * wobbleMs) / 12, 0.5] }),
    'absent once': () => flawed(run(beats().toSpliced(7, 1)), steady(0.1, 1)),
    'broken for a part': () => broken(run(beats().filter((_, i) => i % 4 !== 2)), 'SIGNAL_LOST', steady(0.1, 3)),
    drifting: () => working(run(beats(undefined, 1.005)), { ...steady(), driftMsPerMinute: [300, 2] }),
    'another sound first': () => working(run([[0, part(chime, 0, 40)], ...beats()]), { 'beatErrorMs.max': [0, 0.1] }),
    'another sound over it': () => working(run([[0, atLevel(hiss(random, lengthMs), -50)], ...beats()]), steady(0.5)),
    absent: () => broken(run([]), 'OUTPUT_SILENT', none),
    'too quiet': () => broken(run(beats().map(([ms]) => [ms, scaled(click, -55)])), 'OUTPUT_SILENT', none),
    'another sound instead': () =>
      broken(
        run([[startMs, part(any(random, sounds.voices), 0, lengthMs)]]),
        ['OUTPUT_UNRECOGNIZED', 'WRONG_TEMPO'],
        none,
      ),
    // Early, late, late and early have no slope, so the best grid is the true one.
    wobbling: () =>
      flawed(run(beats((i) => (i % 4 === 0 || i % 4 === 3 ? -wobbleMs : wobbleMs))), {
        'beatErrorMs.min': [wobbleMs, 0.5],
        'beatErrorMs.max': [wobbleMs, 0.5],
      }),
    twice: () => broken(run([...beats(), ...beats(() => 0.3 * periodMs)]), ['EXTRA_BEATS', 'WRONG_TEMPO']),
    'wrong speed': () =>
      broken(run(beats(undefined, any(random, [0.5, 44.1 / 48, 48 / 44.1, 2]), 24)), 'WRONG_TEMPO', none),
    'cut in the middle': () => broken(run(beats().toSpliced(4, 3)), 'SIGNAL_LOST', steady(0.1, 3)),
    'cut at the end': () => broken(run(beats().slice(0, 7)), ['SIGNAL_LOST', 'SOUND_STOPPED'], steady(0.1, 5)),
    stumbling: () =>
      broken(run(beats((i) => (i % 4 === 0 || i % 4 === 3 ? -1 : 1) * between(random, 22, 30))), 'UNSTEADY_BEAT'),
  };
}

export function playlists({ dir, random, sounds }) {
  const compose = any(random, sounds.music);
  const [first, next, other] = [0, 1, 2].map(() => compose(random, 2000));
  const [startMs, gapMs] = [Math.round(between(random, 100, 400)), Math.round(between(random, 10, 300))];
  const run = (parts, files = [first, next]) =>
    heldTo(
      { gapMs: { min: -2, max: 2 }, dropouts: 0, lostPercent: 0 },
      judgedPlaylist(dir, files, [[startMs, first], ...parts]),
    );
  const apart = (ms) => ({ 'gapMs.max': [ms, 1], 'gapMs.min': [ms, 1] });
  const turns = (ms) => [1, 2].map((i) => [startMs + i * (2000 + ms), first]);
  const paused = (parts) =>
    heldTo(
      { recoveryMs: { max: 400 }, dropouts: 0 },
      judgedPlaylist(dir, [first], parts, {}, [
        { kind: 'during', label: 'pause', frame: frames(startMs + 950), expect: 'silence' },
        { kind: 'during', label: 'resume', frame: frames(startMs + 2500), expect: 'sound' },
      ]),
    );
  const crossed = (gainAt) => {
    const [a, b] = [0, 1].map(() => compose(random, 6000));
    const parts = [
      [startMs, shaped(6000, (s, i) => a[i] * gainAt(6 - s))],
      [startMs + 3000, shaped(6000, (s, i) => b[i] * gainAt(s))],
    ];
    return heldTo({}, judgedPlaylist(dir, [a, b], parts));
  };
  const resumed = (afterMs) => [
    [startMs, part(first, 0, 1000)],
    [startMs + 2500 + afterMs, part(first, 1000)],
  ];
  return {
    whole: () => working(run([[startMs + 2000, next]]), { ...apart(0), dropouts: [0, 0] }),
    looped: () => working(run(turns(0), [first, first, first]), apart(0)),
    late: () => flawed(run([[startMs + 2000 + gapMs, next]]), { ...apart(gapMs), dropouts: [0, 0] }),
    'late in a loop': () => flawed(run(turns(gapMs), [first, first, first]), apart(gapMs)),
    overlapping: () => flawed(run([[startMs + 2000 - gapMs, next]]), apart(-gapMs)),
    absent: () => broken(run([]), 'SOUND_STOPPED', { gapMs: null }),
    'another sound instead': () => broken(run([[startMs + 2000, other]]), 'SOUND_STOPPED', { gapMs: null }),
    crossfaded: () =>
      working(
        crossed((s) => Math.min(1, s / 3)),
        { ...apart(-3000), lostPercent: [0, 3] },
      ),
    clashing: () =>
      broken(
        crossed(() => 1),
        ['ADDED_SOUND', 'SIGNAL_LOST'],
        apart(-3000),
      ),
    paused: () => working(paused(resumed(gapMs)), { 'recoveryMs.max': [gapMs, 15], dropouts: [0, 0] }),
    'late after a pause': () => flawed(paused(resumed(gapMs + 500)), { 'recoveryMs.max': [gapMs + 500, 15] }),
    'absent after a pause': () => broken(paused(resumed(0).slice(0, 1)), 'SOUND_STOPPED', { recoveryMs: null }),
    'never paused': () => broken(paused([[startMs, first]]), 'NOT_SILENT'),
  };
}
