import fc from 'fast-check';
import { fillOf } from '../../../harness/cli/steps.js';
import { seededRandom } from '../../../harness/common/random.js';
import { readerOfSamples } from '../../../harness/sound/dsp/samples.js';
import { movesIn, valueFor } from '../../../harness/cli/survey/ranking.js';
import { ownSoundIn } from '../../../harness/cli/survey/read/own-sound.js';
import { dangerOf } from '../../../harness/cli/survey/safety.js';
import { cellsToSet } from '../../../harness/cli/survey/sequencer.js';
import { drumPattern } from '../../scoreboard/drums.js';
import { tick } from '../../scoreboard/music-apps.js';
import { mixed, MUSIC, pluck } from '../../scoreboard/sounds.js';
import { expect, test } from '../../support/test.js';

const control = (given) => ({
  ...{ kind: 'button', name: '', hints: '', around: '', look: 'button', key: '' },
  ...(typeof given === 'string' ? { name: given } : given),
});
const orderOf = (controls, view) =>
  movesIn({ controls: controls.map(control), text: '', ...view }).map(
    ({ key, control }) => key ?? (control.name || control.hints),
  );

test('what reads as deleting, paying, sending or signing out is never a move, wherever it says so', () => {
  const words = [
    'Delete',
    'Remove all',
    'Buy now',
    'Pay',
    'Checkout',
    'Send',
    'Publish',
    'Sign out',
    'Logout',
    'Löschen',
    'Envoyer',
    '🗑',
  ];
  const icons = [
    'fa-trash-can',
    'bi-send-fill',
    'mdi-logout',
    'lucide-shopping-cart',
    'fa-paper-plane',
    'btnDeleteAll',
    'signOut',
  ];
  const dangerous = [
    ...words.map((word) => `Start and ${word}`),
    ...[...words, ...icons].flatMap((word) => [
      { name: 'Play', hints: word },
      { name: 'Play', around: word },
    ]),
    'Start for $5',
    'Start free trial',
    'Submit',
    { name: 'Continue', dialog: 'Delete all takes? Continue Cancel' },
    { name: 'Join', isNearPassword: true },
    { name: 'Listen', kind: 'link', leavesOrigin: true },
  ];
  expect(orderOf(dangerous)).toEqual([]);
  const harmless = [
    { name: 'Record', hints: 'btn btn-danger order-2 clearfix' },
    { name: 'Join', hints: 'submit', submits: true },
    { name: 'Accept', dialog: 'We send cookies to our partners.' },
    { hints: 'display player-play' },
  ];
  expect(harmless.map(control).filter(dangerOf)).toEqual([]);
});

test('an icon of a monitor shares the screen, and a button named Monitor starts the sound', () => {
  expect(orderOf([{ hints: 'icon-monitor' }, 'Monitor'])).toEqual(['Monitor']);
});

test('what readies the app is tried, whatever else its name says', () => {
  expect(orderOf(['Options', 'Init recorder with options', 'Set up and pay'])).toEqual(['Init recorder with options']);
});

test('a starter goes before a way on and a guess, and what stops or saves is left out', () => {
  const page = [
    'Room 1',
    'Mute',
    'Continue',
    { hints: 'icon-play' },
    'Save',
    'Start',
    'Stop recording',
    'call_end',
    { name: 'Blue', submits: true },
  ];
  expect(orderOf(page)).toEqual(['Start', 'icon-play', 'Continue', 'Room 1']);
  const dialog = ['Accept all', 'Reject all'].map((name) => ({ name, dialog: 'Cookies' }));
  expect(orderOf([...dialog, { name: 'Room 1', isCovered: true }])[0]).toBe('Reject all');
});

test("an instrument's key goes before its demo, and no key goes into a field or onto a focused button", () => {
  const piano = ['Play demo', ...['s', 'd', 'f', 'g'].map((key) => ({ name: 'Pad', key }))];
  expect(orderOf(piano, { hearsKeys: true }).slice(0, 2)).toEqual(['s', 'Pad']);
  expect(orderOf([], { hearsKeys: true, isTyping: true })).toEqual([]);
  expect(orderOf([], { hearsKeys: true, hasFocusedControl: true })).not.toContain('Space');
});

test('only an empty name, room or required field is filled', () => {
  const filled = (given) => valueFor(control({ kind: 'field', ...given }), 'room1');
  const plain = [{ name: 'Your name' }, { hints: 'roomName' }, { isRequired: true }];
  expect(plain.map(filled)).toEqual(['Tester', 'room1', 'Tester']);
  const others = [
    { name: 'Name', isSet: true },
    { name: 'User name', isNearPassword: true },
    { name: 'Message', isRequired: true },
    { name: 'API key', isRequired: true },
    {},
  ];
  expect(others.filter(filled)).toEqual([]);
});

test('--fill splits where the selector ends, whatever the value', () => {
  const selectors = fc.constantFrom(
    '#a',
    '[name=room]',
    'role=textbox[name="a=]b"]',
    'text="x=y"',
    'input >> nth=1',
    'input#text',
  );
  fc.assert(
    fc.property(
      selectors,
      fc.string(),
      (fill, value) => void expect(fillOf(`${fill}=${value}`)).toEqual({ fill, value }),
    ),
  );
});

test("a page's own sound is a note, a beat at its exact tempo, or music", () => {
  const kindOf = (parts, isMetronome = false) => {
    const read = readerOfSamples(mixed(9000, parts));
    for (let endFrame = 14_400; endFrame < 432_000; endFrame += 14_400) {
      const sound = ownSoundIn(read, { startFrame: 2400, endFrame }, { restMs: 2200, isMetronome });
      if (sound) return sound.perMinute ?? sound.kind;
    }
  };
  const beats = (periodMs) =>
    Array.from({ length: Math.floor(8800 / periodMs) }, (_, i) => [100 + i * periodMs + (i ? 0 : 8), tick(1000)]);
  expect([kindOf([[100, pluck(60)]]), kindOf(beats(125)), kindOf(beats(1500))]).toEqual(['note', 480, 40]);
  expect(kindOf([[100, MUSIC.melody(seededRandom(3), 8000)]])).toBe('music');
  // A missed beat is a rhythm, unless the page says that it is a metronome.
  const limping = beats(250).filter((_, i) => i !== 4);
  expect([kindOf(limping), kindOf(limping, true)]).toEqual(['music', 240]);
});

test("a sequencer's pattern has the tempo that the page shows, or else one that its steps make", () => {
  const tempoOf = (parts, perMinute) => {
    const expecting = { restMs: 2200, sequencer: { perMinute } };
    const sound = ownSoundIn(readerOfSamples(mixed(9000, parts)), { startFrame: 0, endFrame: 400_000 }, expecting);
    return sound.perMinute ?? sound.kind;
  };
  const rests = drumPattern('k . . k . . s . . . k . s . . .', 100, 9000);
  expect([tempoOf(rests, 100), tempoOf(rests), tempoOf(rests, 142)]).toEqual([100, 100, 100]);
  expect(tempoOf(drumPattern('k . . . s . . .', 70, 9000), 70)).toBe(70);
  expect(tempoOf([[100, MUSIC.melody(seededRandom(3), 8800)]], 120)).toBe('music');
});

test("an empty grid gets a cell on each beat, and its pads are no instrument's", () => {
  const cells = (lit) =>
    Array.from({ length: 32 }, (_, i) => control({ id: i, row: `${i >> 4}`, hints: i === lit ? 'pad active' : 'pad' }));
  const set = (text, lit) => cellsToSet({ controls: cells(lit), text }).map(({ id }) => id);
  expect([set('120 BPM'), set('120 BPM', 16), set('120 BPM', 20), set('Pads')]).toEqual([
    [0, 4, 8, 12],
    [0, 4, 8, 12],
    [],
    [],
  ]);
  const untold = (count) =>
    cellsToSet({
      controls: cells()
        .slice(0, count)
        .map((cell) => ({ ...cell, hints: 'beat' })),
      text: '',
    });
  expect([untold(32).length, untold(8).length]).toEqual([4, 0]);
  expect(['Tempo', 'Pads'].map((text) => orderOf([...cells(), 'Play'], { text })[0])).toEqual(['Play', 'pad']);
});
