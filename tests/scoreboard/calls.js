// Apps whose microphone comes out again: by clicks, by speech, after a mute, as an echo, and beside a picture.
import { gapless } from '../../harness/record/scripts/moments/gapless.js';
import { frames } from '../support/conversations.js';
import { delayed, judgedPassage } from '../support/passages.js';
import { CLICK, judged } from '../support/recordings.js';
import { under } from './effects.js';
import { broken, flawed, heldTo, soundWays, working } from './score.js';
import { any, atLevel, atSpeed, between, chime, gainOf, hiss, levelDbOf, loudMoment } from './sounds.js';
import { mixed, msOf, muted, part, scaled, silence } from './sounds.js';

const WRONG_SPEEDS = [44.1 / 48, 48 / 44.1, 1.5, 0.95];

export function clicks({ dir, random, sounds }) {
  const lagMs = Math.round(between(random, 30, 180));
  const other = (db) => (length) => atLevel(any(random, sounds.others)(random, length / 48), db);
  const budget = { endToEndMs: { max: 200 }, lostPercent: 0, levelDb: { min: -12 } };
  const run = (paths, more) => heldTo(budget, judged(dir, { paths, clicks: 8, gapMs: 350, tailMs: 900, ...more }));
  const onTime = { 'endToEndMs.p50': [lagMs, 0.03] };
  const losing = (loses) => run([{ lagMs, loses }]);
  const call = { seen: { traits: { hasCall: true } } };
  return {
    whole: () => working(run([{ lagMs }]), { ...onTime, levelDb: [0, 0.5] }),
    absent: () => broken(run([]), 'OUTPUT_SILENT', { endToEndMs: null }),
    late: () => flawed(run([{ lagMs: lagMs + 400 }]), { 'endToEndMs.p50': [lagMs + 400, 0.03] }),
    twice: () => flawed(run([{ lagMs }, { lagMs: lagMs + 230 }], call), { 'endToEndMs.p50': [lagMs + 230, 0.03] }),
    'too quiet': () => broken(run([{ lagMs, gain: gainOf(-35) }]), 'TOO_QUIET', { levelDb: [-35, 1] }),
    'another sound instead': () => broken(run([], { other: other(-22) }), 'OUTPUT_UNRECOGNIZED', { endToEndMs: null }),
    'another sound first': () =>
      working(run([{ lagMs }], { other: (n) => mixed(n / 48, [[0, part(chime, 0, 90)]]) }), onTime),
    'another sound over it': () => working(run([{ lagMs }], { other: other(-32) }), onTime),
    'wrong speed': () => flawed(run([{ lagMs, sound: atSpeed(CLICK, 3) }])),
    'cut at the start': () =>
      broken(
        losing((click) => click < 2),
        'SIGNAL_LOST',
        onTime,
      ),
    'cut in the middle': () =>
      flawed(
        losing((click) => click === 4),
        onTime,
      ),
    'cut at the end': () =>
      broken(
        losing((click) => click > 4),
        ['SIGNAL_LOST', 'SOUND_STOPPED'],
        onTime,
      ),
    'broken for a part': () =>
      broken(run([{ lagMs, loses: (_, index) => index === 1 }], { runs: 2 }), 'RUN_SILENT', onTime),
  };
}

export function calls({ dir, random, sounds }) {
  const voice = part(any(random, sounds.voices), 0, 3200);
  const [sound, lagMs] = [mixed(msOf(voice) + 300, [[300, voice]]), Math.round(between(random, 30, 180))];
  const other = (ms, db) => atLevel(any(random, sounds.others)(random, ms), db);
  const budget = { endToEndMs: { max: 200 }, lostPercent: 0, dropouts: 0, levelDb: { min: -12, max: 6 } };
  const run = (parts, more, keys) =>
    heldTo(
      { ...budget, ...more },
      judgedPassage(dir, (input) => mixed(msOf(input), parts), { sound, tailMs: 800, ...keys }),
    );
  const inEars = (...ears) =>
    run([], {}, { lanes: (input) => ({ speaker: ears.map((ear) => mixed(msOf(input), [[lagMs, ear]])) }) });
  const as = (changed, more) => run([[lagMs, changed]], more);
  const onTime = { 'endToEndMs.p50': [lagMs, 0.03] };
  const clean = { clippedMs: { max: 30 }, crackles: 0 };
  const [clipMs, holeMs] = [loudMoment(voice, 100), loudMoment(sound, 1000, 80)];
  const speed = any(random, WRONG_SPEEDS);
  return {
    whole: () => working(as(scaled(sound, -6), clean), { ...onTime, levelDb: [-6, 0.5], 'clippedMs.max': [0, 15] }),
    absent: () => broken(run([]), 'OUTPUT_SILENT', { endToEndMs: null, levelDb: null }),
    late: () => flawed(run([[lagMs + 400, sound]]), { 'endToEndMs.p50': [lagMs + 400, 0.03] }),
    twice: () =>
      flawed(
        run(
          [lagMs, lagMs + 300].map((ms) => [ms, scaled(sound, -3)]),
          {},
          { seen: { traits: { hasCall: true } } },
        ),
        { 'endToEndMs.p50': [lagMs + 300, 0.03] },
      ),
    'too quiet': () => broken(as(scaled(sound, -35)), 'TOO_QUIET', { levelDb: [-35, 1] }),
    'another sound instead': () => broken(as(other(3500, -22)), 'OUTPUT_UNRECOGNIZED', { endToEndMs: null }),
    'another sound first': () =>
      working(
        run([
          [0, part(chime, 0, 200)],
          [lagMs, sound],
        ]),
        onTime,
      ),
    'another sound over it': () =>
      working(
        run([
          [0, other(4200, levelDbOf(sound) - 28)],
          [lagMs, sound],
        ]),
        { ...onTime, levelDb: [0, 1.5] },
      ),
    'wrong speed': () =>
      broken(run([[lagMs + (speed > 1 ? 1200 : 0), atSpeed(sound, speed)]]), 'CLOCK_RATE_WRONG', { endToEndMs: null }),
    'cut at the start': () => flawed(as(muted(sound, 0, 300 + clipMs), clean), onTime),
    'cut in the middle': () => flawed(as(muted(sound, holeMs, holeMs + 80)), { ...onTime, dropouts: [1, 0] }),
    'cut at the end': () => broken(as(muted(sound, 1800)), ['SIGNAL_LOST', 'SOUND_STOPPED'], onTime),
    'broken for a part': () =>
      broken(
        run([
          [lagMs, muted(sound, 1700)],
          [lagMs, scaled(muted(sound, 0, 1700), -40)],
        ]),
        ['SIGNAL_LOST', 'SOUND_STOPPED'],
        onTime,
      ),
    ...soundWays({ random, sounds }, sound, as),
    'a second copy': () => broken(run([0, 150].map((ms) => [lagMs + ms, scaled(sound, -3)])), 'PLAYS_TWICE', onTime),
    'hiss in one ear': () => broken(inEars(sound, under(sound, hiss(random, msOf(sound)), -14)), 'ADDED_SOUND', onTime),
    'one ear': () => broken(inEars(sound, silence(1)), 'ONE_EAR', onTime),
  };
}

const endless = new Map();

export function unmutes({ dir, random, sounds }) {
  const voice = any(random, sounds.voices);
  if (!endless.has(voice)) endless.set(voice, gapless(voice)(0, frames(4600)));
  const [played, lagMs, backMs] = [endless.get(voice), 80, Math.round(between(random, 20, 250))];
  const marks = [
    { kind: 'during', frame: frames(1300), label: 'click #mute', expect: 'silence' },
    { kind: 'during', frame: frames(2400), label: 'click #mute', expect: 'sound' },
  ];
  const heard = mixed(5200, [[lagMs, played]]);
  const from = (ms, sound = heard) => muted(sound, 0, 2400 + ms);
  const other = (ms, db) => atLevel(any(random, sounds.others)(random, ms), db);
  const run = (...parts) =>
    heldTo(
      { recoveryMs: { max: 300 }, lostPercent: 0, dropouts: 0 },
      judgedPassage(dir, () => mixed(5200, [[0, muted(heard, 1330)], ...parts]), {
        played,
        sound: voice,
        tailMs: 600,
        seen: { marks },
      }),
    );
  const back = (ms, withinMs = 10) => ({ 'recoveryMs.max': [ms, withinMs] });
  const never = { recoveryMs: null };
  return {
    whole: () => working(run([0, from(backMs)]), back(backMs)),
    absent: () => broken(run(), 'SOUND_STOPPED', never),
    late: () => flawed(run([0, from(backMs + 500)]), back(backMs + 500)),
    'too quiet': () => broken(run([0, scaled(from(backMs), -40)]), 'SOUND_STOPPED', never),
    'another sound instead': () => broken(run([2400 + backMs, other(2500, -22)]), 'SOUND_STOPPED', never),
    'another sound first': () => flawed(run([2420, other(400, -22)], [0, from(backMs + 500)]), back(backMs + 500, 30)),
    'another sound over it': () =>
      working(run([0, other(5200, levelDbOf(played) - 30)], [0, from(backMs)]), back(backMs, 30)),
    'wrong speed': () => broken(run([2400 + backMs, atSpeed(part(heard, 2400), 0.8)]), 'SOUND_STOPPED', never),
    'cut at the end': () => broken(run([0, muted(from(backMs), 3600)]), ['SIGNAL_LOST', 'SOUND_STOPPED', 'DROPOUTS']),
    'broken for a part': () => broken(run([0, from(-1070)]), 'NOT_SILENT'),
  };
}

export function echoes({ dir, random, sounds }) {
  const [first, second] = sounds.voices.toSorted(() => random() - 0.5);
  const [sound, reply] = [gapless(first)(0, frames(3600)), part(second, 0, 1600)];
  const echo = (db, toMs) => [260, scaled(part(sound, 0, toMs), db)];
  const run = (parts, replies = true) =>
    heldTo(
      { echoDb: -35 },
      judgedPassage(dir, (input) => delayed(input, 120), {
        sound,
        tailMs: 2600,
        endpoints: 2,
        room: { leakDb: -12 },
        seen: { marks: [{ kind: 'reply', frame: frames(4300), endFrame: frames(6200) }] },
        lanes: () => ({
          receiverMic: [mixed(6200, [[4300, reply]])],
          senderSpeaker: [mixed(6200, [...parts, ...(replies ? [[4420, reply]] : [])])],
        }),
      }),
    );
  const [loudDb, faintHiss] = [between(random, -24, -8), [0, atLevel(hiss(random, 6200), -50)]];
  return {
    whole: () => working(run([echo(-42)]), { echoDb: [-42, 2] }),
    absent: () => flawed(run([], false), { echoDb: null }),
    twice: () => broken(run([echo(loudDb)]), 'ECHO', { echoDb: [loudDb, 2] }),
    'another sound instead': () => working(run([faintHiss])),
    'another sound first': () => working(run([[between(random, 0, 2000), chime]])),
    'another sound over it': () =>
      broken(run([echo(loudDb), faintHiss, [500, chime]]), 'ECHO', { echoDb: [loudDb, 3] }),
    'broken for a part': () => broken(run([echo(-10, 1200)]), 'ECHO', { 'worstEcho.echoDb': [-10, 3] }),
  };
}

export function pictures({ dir, random, sounds }) {
  const [sound, videoMs] = [
    gapless(any(random, sounds.voices))(0, frames(4400)),
    Math.round(between(random, 100, 190)),
  ];
  const screenOf = ({ delayMs = videoMs, isShown = () => true, ...more }) => ({
    name: 'video',
    area: 100,
    isCovered: false,
    view: 'far',
    frames: Array.from({ length: 88 }, (_, i) => [50 * i, 50 * i - delayMs]).filter(([ms]) => isShown(ms)),
    ...more,
  });
  const run = (...screens) =>
    heldTo(
      { preset: 'lip-sync' },
      judgedPassage(dir, (input) => delayed(input, 150), {
        sound,
        tailMs: 400,
        video: true,
        seen: {
          marks: [{ kind: 'camera', frame: 0 }],
          picture: { drawn: 88, lengthMs: 4400, errorMs: 1, screens: screens.map(screenOf) },
        },
      }),
    );
  return {
    whole: () => working(run({}), { 'lipSyncMs.p50': [videoMs - 150, 1], longestFreezeMs: [50, 1] }),
    absent: () => broken(run({ isCovered: true }), 'PICTURE_UNREADABLE', { videoMs: null }),
    late: () => flawed(run({ delayMs: videoMs + 200 }), { 'videoMs.p50': [videoMs + 200, 1] }),
    twice: () => broken(run({}, { name: 'canvas', delayMs: 900 }), 'PICTURE_AMBIGUOUS', { videoMs: null }),
    'wrong speed': () => broken(run({ isShown: (ms) => ms % 2000 === 300 }), 'NO_PICTURE'),
    'cut at the start': () => broken(run({ isShown: (ms) => ms > 3200 }), 'NO_PICTURE'),
    'cut in the middle': () => broken(run({ isShown: (ms) => ms < 600 || ms > 3800 }), 'NO_PICTURE'),
    'cut at the end': () => broken(run({ isShown: (ms) => ms < 1000 }), 'NO_PICTURE'),
    frozen: () => broken(run({ isShown: (ms) => ms < 1000 || ms > between(random, 2500, 2600) }), 'FROZEN'),
    'far behind': () => broken(run({ delayMs: videoMs + 600 }), 'OUT_OF_SYNC'),
  };
}
