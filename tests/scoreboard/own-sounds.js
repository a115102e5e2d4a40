// Apps that make sounds of their own: agents, instruments and players.
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { buzz, frames, judgedConversations as judgedAllowing } from '../support/conversations.js';
import { aPageScenario, edit, writeRecording } from '../support/recordings.js';
import { overdriven, treatments } from './effects.js';
import { broken, flawed, heldTo, soundWays, working } from './score.js';
import {
  any,
  atLevel,
  atSpeed,
  between,
  chime,
  crackling,
  fadedOut,
  loudMoment,
  mixed,
  msOf,
  MUSIC,
} from './sounds.js';
import { hiss, levelDbOf, muted, organ, part, pluck, scaled, shaped, silence } from './sounds.js';

const judgedConversations = (dir, runs, keys) => judgedAllowing(dir, runs, { ...keys, allow: [] });
const judgedConversation = (dir, run, { rehearsal } = {}) =>
  judgedConversations(dir, [run], { rehearsals: rehearsal ? [rehearsal] : [] });

/** A first word with a pause after it is a filler, as the manual defines one, and would not be the answer's start. */
const speaksOn = (voice) =>
  [200, 300, 400, 500, 600].every((ms) => levelDbOf(part(voice, ms, ms + 160)) > levelDbOf(voice) - 25);

function speakers({ random, sounds }) {
  const at = Math.floor(random() * sounds.voices.length);
  const [user, agent] = [sounds.voices[at], any(random, sounds.voices.toSpliced(at, 1).filter(speaksOn))];
  const other = (ms, db = -24) => atLevel(any(random, sounds.others)(random, ms), db);
  return { prompt: part(user, 0, loudMoment(user, 700)), voice: agent, other };
}

export function agents(setting) {
  const { dir, random } = setting;
  const { prompt, voice, other } = speakers(setting);
  const [answer, endMs, gapMs] = [fadedOut(part(voice, 0, 2200), 150), 600 + msOf(prompt), between(random, 300, 800)];
  const budget = { responseMs: { max: 1000 }, dropouts: 0 };
  const run = (sounds, more) =>
    heldTo({ ...budget, ...more }, judgedConversation(dir, { prompts: [[600, prompt]], sounds }));
  const as = (sound, more) => run([[endMs + gapMs, sound]], more);
  const after = (ms, withinMs = 5) => ({ 'responseMs.max': [ms, withinMs] });
  const none = { responseMs: null, unansweredPercent: [100, 0] };
  const holeMs = loudMoment(answer, 600, 50);
  const swapped = (sample) => ((((sample * 32767) << 24) >> 16) | (((sample * 32767) >> 8) & 255)) / 32768;
  const waiting = (quietMs) => [
    [endMs + gapMs, other(1500)],
    [endMs + gapMs + 1500 + quietMs, answer],
  ];
  const twoTurns = (second) => ({
    prompts: [600, 6000].map((ms) => [ms, prompt]),
    sounds: [
      [endMs + gapMs, answer],
      [endMs + 5400 + gapMs, second],
    ],
  });
  return {
    whole: () => working(as(answer, { crackles: 0 }), after(gapMs)),
    'a hum': () => broken(as(buzz(1500, between(random, 100, 220))), 'ANSWER_NOT_SPEECH', after(gapMs)),
    'with a sidetone': () =>
      working(
        run([
          [670, scaled(prompt, -10)],
          [endMs + gapMs, answer],
        ]),
        after(gapMs),
      ),
    absent: () => broken(run([]), 'NO_ANSWER', none),
    late: () => flawed(run([[endMs + gapMs + 900, answer]]), after(gapMs + 900)),
    twice: () => broken(run([0, 3700].map((ms) => [endMs + gapMs + ms, answer])), 'PLAYS_TWICE', after(gapMs)),
    'too quiet': () => broken(as(atLevel(answer, levelDbOf(prompt) - 32)), ['TOO_QUIET', 'NO_ANSWER']),
    'another sound instead': () => broken(as(other(2000)), 'NO_ANSWER', none),
    'static instead': () => broken(as(answer.map(swapped)), 'NO_ANSWER', none),
    'the prompt instead': () => broken(as(scaled(prompt, between(random, -10, 0))), 'NO_ANSWER', none),
    'another sound first': () => flawed(run(waiting(600)), { ...after(gapMs + 2100), dropouts: [0, 0] }),
    'another sound until then': () => flawed(run(waiting(0)), after(gapMs + 1500, 300)),
    'another sound over it': () =>
      working(
        run([
          [0, other(endMs + 4500, -38)],
          [endMs + gapMs, answer],
        ]),
        after(gapMs, 100),
      ),
    'another sound throughout': () => broken(run([[0, other(endMs + 3000, -30)]]), 'NO_ANSWER', none),
    'cut in the middle': () => flawed(as(muted(answer, holeMs, holeMs + 50)), { ...after(gapMs), dropouts: [1, 0] }),
    'broken for a part': () =>
      broken(heldTo(budget, judgedConversation(dir, twoTurns(other(1500)))), 'UNANSWERED', {
        ...after(gapMs),
        unansweredPercent: [50, 0],
      }),
    crackling: () => broken(as(crackling(answer)), 'CRACKLING', after(gapMs)),
    overlapping: () =>
      broken(
        run([0, between(random, 200, 1200)].map((ms) => [endMs + gapMs + ms, scaled(answer, -3)])),
        'PLAYS_TWICE',
        after(gapMs),
      ),
    'cut at full voice': () => broken(as(part(answer, 0, loudMoment(answer, 900, 20) + 10)), 'CUT_OFF', after(gapMs)),
    'in a room of its own': () =>
      working(as(treatments(setting).reverberant(mixed(3000, [[0, answer]]))), after(gapMs)),
    hissing: () =>
      broken(
        run([
          [endMs + gapMs, answer],
          [0, atLevel(hiss(random, endMs + 4500), levelDbOf(answer) - 10)],
        ]),
        ['ADDED_SOUND', 'NO_ANSWER'],
      ),
    overdriven: () => broken(as(overdriven(answer, random)), 'DISTORTED'),
    'by telephone': () =>
      working(
        heldTo(
          {},
          judgedConversation(dir, {
            prompts: [[600, prompt]],
            sounds: [[endMs + gapMs, treatments(setting)['a telephone'](answer)]],
          }),
        ),
      ),
  };
}

/** An agent that is interrupted, or that hears itself. */
export function interruptions(setting) {
  const { dir, random } = setting;
  const { prompt, voice, other } = speakers(setting);
  const [answer, answerMs] = [fadedOut(part(voice, 0, 2400), 300), 1100 + msOf(prompt)];
  // It must be speaking as the interruption begins, too.
  const cutMs = loudMoment(answer, 450, 200) + 200;
  const opening = (sound, more = [], ...prompts) => ({
    prompts: [[600, prompt], ...prompts],
    sounds: [[answerMs, sound], ...more],
  });
  const run = (sound, stopMs, more = []) => {
    const atMs = answerMs + cutMs - stopMs;
    const second = [atMs + msOf(prompt) + 2200, fadedOut(part(answer, 0, 900), 150)];
    return heldTo(
      { stopMs: { max: 300 } },
      judgedConversation(dir, opening(sound, [second, ...more], [atMs, prompt, { interruptAfterMs: cutMs - stopMs }]), {
        rehearsal: opening(answer),
      }),
    );
  };
  const inRoom = (sound) =>
    heldTo(
      { falseStopPercent: 0 },
      judgedConversations(dir, [opening(sound)], {
        rehearsals: [opening(answer), opening(fadedOut(part(voice, 0, 3000), 300))],
        room: { leakDb: -12 },
      }),
    );
  const [cut, stopMs] = [part(answer, 0, cutMs), between(random, 120, 240)];
  return {
    whole: () => working(run(cut, stopMs), { 'stopMs.max': [stopMs, 5] }),
    absent: () => broken(run(answer, stopMs), 'NOT_STOPPED', { stopMs: null }),
    late: () => flawed(run(cut, stopMs + 300), { 'stopMs.max': [stopMs + 300, 5] }),
    'another sound after it': () =>
      working(run(cut, stopMs, [[answerMs + cutMs + 300, other(900)]]), { 'stopMs.max': [stopMs, 100] }),
    'whole in a room': () => working(inRoom(answer), { falseStopPercent: [0, 0] }),
    'cut at the end': () =>
      broken(inRoom(fadedOut(part(answer, 0, 600), 250)), 'FALSE_STOP', { falseStopPercent: [100, 0] }),
  };
}

export function instruments({ dir, random, sounds }) {
  const pressesMs = [900];
  while (pressesMs.length < 9) pressesMs.push(pressesMs.at(-1) + Math.round(between(random, 750, 1150)));
  const [lengthMs, lagMs] = [pressesMs.at(-1) + 900, between(random, 30, 150)];
  const note = part(any(random, [pluck, organ])(Math.floor(between(random, 0, 20))), 0, 120);
  // A press falls anywhere in a buffer.
  const lagsMs = pressesMs.map(() => lagMs + 10 * random());
  const notes = (addedMs = 0, sounding = () => true, sound = note) =>
    pressesMs.flatMap((ms, i) => (sounding(i) ? [[ms + lagsMs[i] + addedMs, sound]] : []));
  const backing = (fromMs) => [fromMs, atLevel(any(random, sounds.music)(random, lengthMs), -26)];
  const run = (parts) => {
    const scenario = aPageScenario({ trigger: { press: 'a' } });
    const recorded = {
      input: silence(lengthMs),
      output: mixed(lengthMs, parts),
      frames: pressesMs.map(frames),
      pilots: 1,
    };
    writeRecording(dir, scenario, [recorded], { method: 'trigger' });
    return heldTo(
      { triggerMs: { max: 200 }, lostPercent: 0 },
      judgeRecording(
        edit(dir, ({ runs: [{ trains }] }) => (trains[0].endFrame = trains[1].startFrame = trains[1].marks[0].frame)),
      ),
    );
  };
  const read = (addedMs, withinMs) => ({
    ...Object.fromEntries(['min', 'max'].map((key) => [`triggerMs.${key}`, [lagMs + 5 + addedMs, 5 + withinMs]])),
    lostPercent: [0, 0],
  });
  const none = { triggerMs: null, lostPercent: [100, 0] };
  return {
    whole: () => working(run(notes()), read(0, 1)),
    absent: () => broken(run([]), 'OUTPUT_SILENT', none),
    late: () => flawed(run(notes(200)), read(200, 1)),
    'too quiet': () =>
      broken(run(notes(0, undefined, scaled(note, -55))), ['OUTPUT_SILENT', 'OUTPUT_UNRECOGNIZED'], none),
    'another sound instead': () => broken(run([backing(940)]), 'OUTPUT_UNRECOGNIZED', none),
    'another sound throughout': () => broken(run([backing(0)]), 'OUTPUT_UNRECOGNIZED', none),
    'another sound first': () => working(run([[100, part(chime, 0, 300)], ...notes()]), read(0, 10)),
    'another sound over it': () => working(run([backing(any(random, [0, 940])), ...notes()]), read(0, 10)),
    'late under another sound': () => flawed(run([backing(940), ...notes(200)]), read(200, 10)),
    stuck: () =>
      broken(
        run(
          pressesMs.map((ms, i) => [
            ms + lagMs,
            shaped(lengthMs, (s) => 0.05 * Math.sin(2 * Math.PI * (220 + 110 * i) * s)),
          ]),
        ),
        'STUCK_NOTES',
      ),
    'cut at the start': () => broken(run(notes(0, (i) => i > 2)), 'SIGNAL_LOST', { lostPercent: [25, 0] }),
    'cut at the end': () =>
      broken(run(notes(0, (i) => i < 7)), ['SIGNAL_LOST', 'SOUND_STOPPED'], { lostPercent: [25, 0] }),
    'broken for a part': () =>
      broken(run([backing(940), ...notes(0, (i) => i % 4 !== 2)]), 'SIGNAL_LOST', { lostPercent: [25, 0] }),
  };
}

export function players({ dir, random, sounds }) {
  const compose = any(random, [...sounds.music, undefined]);
  const sound = compose ? compose(random, 3500) : part(any(random, sounds.voices), 0, 3500);
  const startMs = Math.round(between(random, 100, 400));
  const run = (parts, more) => {
    const budget = { firstSoundMs: { max: 500 }, clippedMs: { max: 20 }, dropouts: 0, ...more };
    const lengthMs = Math.max(3000, ...parts.map(([atMs, each]) => atMs + msOf(each))) + 800;
    const recorded = {
      input: silence(lengthMs),
      output: mixed(lengthMs, parts),
      marks: [{ kind: 'step', frame: 0 }],
      fileGainDb: 0,
    };
    return heldTo(
      budget,
      judgeRecording(writeRecording(dir, aPageScenario({ plays: 'song.wav' }), [recorded], { sound, method: 'plays' })),
    );
  };
  const as = (changed, more) => run([[startMs, changed]], more);
  const other = (ms, db) => atLevel(any(random, sounds.others)(random, ms), db);
  const jingle = (ms) => (compose ?? MUSIC.melody)(random, ms);
  const starts = (ms, dropouts = 0) => ({ 'firstSoundMs.max': [ms, 15], dropouts: [dropouts, 0] });
  const [clipMs, holeMs] = [loudMoment(sound, 100), loudMoment(sound, 1000, 60)];
  const none = { firstSoundMs: null };
  return {
    whole: () => working(as(scaled(sound, -6), { crackles: 0 }), { ...starts(startMs), levelDb: [-6, 0.5] }),
    'faded in': () => working(as(shaped(msOf(sound), (s, i) => sound[i] * Math.min(1, 2 * s))), { dropouts: [0, 0] }),
    absent: () => broken(run([]), 'OUTPUT_SILENT', none),
    late: () => flawed(run([[startMs + 600, sound]]), starts(startMs + 600)),
    twice: () => broken(run([0, 250].map((ms) => [startMs + ms, scaled(sound, -4)])), 'PLAYS_TWICE', starts(startMs)),
    'too quiet': () => broken(as(scaled(sound, -35)), 'TOO_QUIET'),
    'another sound instead': () => broken(as(jingle(3500)), 'OUTPUT_UNRECOGNIZED', none),
    'another sound first': () =>
      flawed(
        run([
          [startMs, jingle(1500)],
          [startMs + 1500, sound],
        ]),
        starts(startMs + 1500),
      ),
    'another sound over it': () =>
      working(
        run([
          [0, other(4500, levelDbOf(sound) - 28)],
          [startMs, sound],
        ]),
        starts(startMs),
      ),
    'wrong speed': () => broken(as(atSpeed(sound, any(random, [44.1 / 48, 48 / 44.1, 2]))), 'CLOCK_RATE_WRONG', none),
    'cut at the start': () => flawed(as(part(sound, clipMs)), { ...starts(startMs), 'clippedMs.max': [clipMs, 15] }),
    'cut in the middle': () => flawed(as(muted(sound, holeMs, holeMs + 60)), starts(startMs, 1)),
    'cut at the end': () => broken(as(part(sound, 0, msOf(sound) - 1200)), 'SOUND_STOPPED'),
    stalled: () =>
      broken(
        run([
          [startMs, part(sound, 0, holeMs)],
          [startMs + holeMs + 300, part(sound, holeMs)],
        ]),
        'DROPOUTS',
        starts(startMs, 1),
      ),
    restarted: () =>
      broken(
        run([
          [startMs, part(sound, 0, 300)],
          [startMs + 300, sound],
        ]),
        'DROPOUTS',
        { ...starts(startMs, 1), 'runs.0.dropouts.0.lengthMs': [300, 1] },
      ),
    'slipped at the start': (slipMs = between(random, 8, 300)) =>
      working(
        run(
          [
            [startMs, part(sound, 0, slipMs)],
            [startMs + slipMs + 5, part(sound, slipMs)],
          ],
          { dropouts: 1 },
        ),
        { 'firstSoundMs.max': [startMs, 15], 'clippedMs.max': [0, 5] },
      ),
    ...soundWays({ random, sounds }, sound, as),
    'faded in by decibels': (fadeS = between(random, 0.2, 1)) =>
      working(
        heldTo(
          {},
          as(shaped(msOf(sound), (s, i) => sound[i] * Math.min(1, 1000 ** (s / fadeS - 1)))).then(
            ({ result }) => result,
          ),
        ),
        { dropouts: [0, 0] },
      ),
    skipping: () =>
      broken(
        run([
          [startMs, part(sound, 0, 1000)],
          [startMs + 1000, part(sound, 2200)],
        ]),
        ['SIGNAL_LOST', 'DROPOUTS'],
      ),
    'a second late': () => broken(as(part(sound, 1000)), 'CLIPPED'),
  };
}
