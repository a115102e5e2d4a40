// How likely each thing that can be done on a page is to start its sound.
import { type Control, type View, wordsOf } from './control.js';
import { dangerOf } from './safety.js';
import { rowsIn } from './sequencer.js';

/** A click or a key. */
export interface Move {
  /** The same in each opening of the page. */
  identity: string;
  /** A `starter` says that it starts something, a `way` that it leads on, and a `note` is part of an instrument. */
  role: 'starter' | 'way' | 'note' | 'guess';
  rank: number;
  /** Moves that are alike have the same. */
  look: string;
  control?: Control;
  key?: string;
}

const STARTS =
  /\b(play|start|listen|join|call|talk|speak|record|rec|connect|begin|monitor|loopback|unmute|mic|microphone|enter|launch|power|resume|abspielen|starten|lecture|ecouter|demarrer|reproducir|iniciar)\b|[▶►▷⏵⏯⏺🎤🎙📞]|播放|开始|再生/u;
const LEADS_ON =
  /\b(continue|proceed|go|run|enable|allow|activate|turn on|on|load|try|demo|started|(new|create|open) (\w+ )?(room|meeting|session)|audio|sound|voice|camera)\b/;
/** The first word says what it does, whatever follows: "Init recorder with options". */
const READIES = /^\W*(init|initiali[sz]e|set ?up|prepare)\b/;
const DISMISSES = /\b(ok(ay)?|got it|close|dismiss|skip|accept|agree|understand|understood|later|next|done)\b|^[x×✕✖]$/;
const DECLINES = /\b(reject|decline|refuse|necessary|essential|no thanks)\b/;
const STARTS_NOTHING =
  /\b(stop|pause|mute|leave|hang ?up|end|disconnect|cancel|close|exit|quit|back|prev(ious)?|next|rewind|forward|shuffle|repeat|loop|volume|eject|minimi[sz]e|settings?|options?|preferences|menu|help|about|docs?|api|privacy|terms|theme|dark|full ?screen|screen|download|export|import|save|copy|edit|like|follow|confirm|yes|apply|search|(log|sign) ?(in|up)|register)\b/;
const NOTE = {
  name: /^[a-g][#♯b♭]? ?\d$|^[a-z]$|\b(kick|snare|hi.?hat|clap|tom|cymbal)\b/i,
  hints: /\b(key|note|pad|drum)\b/,
};
const LEAST_NOTES = 4;
const HELD_TO_TALK = {
  name: /\b(hold|push)\b.{0,20}\b(talk|speak|ask)\b/,
  text: /\bhold (down )?(the )?space/i,
};
const INSTRUMENT = /piano|synth|drum|keyboard|instrument|sampler/i;
const GUESSES: Partial<Record<Control['kind'], number>> = {
  button: 40,
  toggle: 36,
  surface: 32,
  anywhere: 26,
  link: 12,
};

export const says = ({ name, hints }: Control, words: RegExp): boolean => words.test(wordsOf(name, hints));

const isNote = (control: Control): boolean =>
  ['button', 'surface'].includes(control.kind) &&
  (NOTE.name.test(control.name) || control.key !== '' || says(control, NOTE.hints));

/** It must stay down while the user speaks. */
export function isHeldToTalk({ control, key }: Move, { text }: View): boolean {
  return control ? HELD_TO_TALK.name.test(wordsOf(control.name)) : key === 'Space' && HELD_TO_TALK.text.test(text);
}

/** A note that may sound only while the mouse is down. */
export const isHeld = (move: Move | undefined): boolean =>
  move?.control?.isStruck === true && (move.role === 'note' || move.role === 'guess');

/** As by a dialog. */
const isBlocked = ({ controls }: View): boolean =>
  4 * controls.filter(({ isCovered }) => isCovered).length >= Math.max(1, controls.length);

function standingOf(control: Control, view: View, hasNotes: boolean): [Move['role'], number] | undefined {
  const [{ kind, dialog }, name] = [control, wordsOf(control.name)];
  const isLabel = name.length <= 40;
  if (kind === 'field' || (kind === 'toggle' && control.isSet)) return undefined;
  if (kind === 'anywhere')
    return /(click|tap|press) (anywhere|(here )?to (start|begin|play))/i.test(view.text)
      ? ['starter', 78]
      : ['guess', 26];
  if (kind === 'media') return ['starter', 74];
  if (hasNotes && isNote(control)) return ['note', 86];
  const isInTheWay = isBlocked(view);
  if (
    isLabel &&
    STARTS.test(name) &&
    !/^\W*(stop|end|leave|mute)\b(?!\W*(\/|or\b))|screen|\b(off|disable|call end)\b/.test(name)
  )
    return ['starter', 82 - name.split(' ').length - (kind === 'link' ? 8 : 0)];
  if (dialog !== undefined || (isInTheWay && kind === 'button')) {
    // Consent is the user's to give.
    if (DECLINES.test(name) && /cookie/i.test(dialog ?? view.text)) return ['way', isInTheWay ? 72 : 34];
    if (/^(i )?(accept|agree)\b/.test(name)) return ['way', isInTheWay ? 71 : 33];
    if (DISMISSES.test(name) || (!name && says(control, DISMISSES))) return ['way', isInTheWay ? 70 : 33];
  }
  if (isLabel && kind !== 'link' && READIES.test(name)) return ['way', 58];
  if (STARTS_NOTHING.test(name)) return undefined;
  if (isLabel && says(control, /\bplay\b/) && kind !== 'link') return ['starter', 72];
  // As an icon, a monitor shares the screen.
  if (!name && (says(control, STARTS_NOTHING) || says(control, /\bmonitor\b/))) return undefined;
  if (isLabel && says(control, STARTS) && kind !== 'link') return ['starter', 66];
  if (isLabel && LEADS_ON.test(name)) return ['way', kind === 'link' ? 44 : 58];
  // Nothing says what the form is for.
  return control.submits ? undefined : ['guess', GUESSES[kind]!];
}

/** A key that the page marks, and else the first of each row in which instruments lay their notes. */
function keysOf(view: View, notes: Control[]): Move[] {
  if (!view.hearsKeys || view.isTyping) return [];
  const marked = notes.map(({ key, name }) => (key || name).toLowerCase()).find((key) => /^[a-z\d]$/.test(key));
  const isInstrument = notes.length > 0 || INSTRUMENT.test(view.text);
  const letters = isInstrument ? [...new Set([marked ?? 'a', 'a', 'q', 'z'])] : [];
  const moveOf = (key: string, role: Move['role'], rank: number): Move => ({
    identity: key,
    look: key,
    key,
    role,
    rank,
  });
  const isAsked = /(press|hit|hold) (down )?(the )?(space|any key)/i.test(view.text);
  return [
    ...letters.map((key, i) => moveOf(key, 'note', (notes.length > 0 ? 88 : 62) - 8 * i)),
    ...(view.hasFocusedControl ? [] : [isAsked ? moveOf('Space', 'starter', 76) : moveOf('Space', 'guess', 22)]),
    ...(isBlocked(view) ? [moveOf('Escape', 'way', 45)] : []),
    ...(isInstrument ? [] : [moveOf('a', 'note', 20)]),
  ];
}

/** What tells a control from the others, in any opening and in any state but for its name. */
function identitiesOf(controls: Control[]): string[] {
  const counts = new Map<string, number>();
  return controls.map(({ kind, name, look, dialog = '' }) => {
    // Each page of a tour has its own Next.
    const page = /^(next|continue)$/i.test(name) ? dialog : '';
    const own = `${kind} ${(kind !== 'anywhere' && name.replace(/[\d:.]+/g, '0')) || look} ${page}`;
    counts.set(own, (counts.get(own) ?? 0) + 1);
    return `${own} ${counts.get(own)}`;
  });
}

/** All that is safe and may be of use, the likeliest first. Some of it may be disabled or covered. */
export function movesIn(view: View): Move[] {
  const identities = identitiesOf(view.controls);
  const found = view.controls.filter((control) => isNote(control) && !dangerOf(control));
  // A sequencer's cells are often called pads.
  const notes = found.length >= LEAST_NOTES && rowsIn(view).length < 2 ? found : [];
  const clicks = view.controls.flatMap((control, i): Move | [] => {
    const standing = dangerOf(control) ? undefined : standingOf(control, view, notes.length > 0);
    if (!standing) return [];
    const [role, rank] = standing;
    return {
      identity: identities[i]!,
      look: `${role} ${control.look}`,
      control,
      role,
      rank: rank - (control.isAside ? 10 : 0),
    };
  });
  return [...clicks, ...keysOf(view, notes)].sort((a, b) => b.rank - a.rank);
}

/** What to put in an empty field that asks for a name or a room, or that is required. */
export function valueFor(control: Control, room: string): string | undefined {
  const { kind, isSet, isDisabled, isCovered, isRequired } = control;
  if (kind !== 'field' || isSet || isDisabled || isCovered || dangerOf(control)) return undefined;
  if (
    says(
      control,
      /\b(search|message|comment|chat|e ?mail|phone|url|server|token|key|secret|pass\w*|pin|file|pattern|preset|song|track)\b/,
    )
  )
    return undefined;
  if (says(control, /\b(room|meeting|channel|session|conference)|room(name|id)/)) return room;
  return isRequired || says(control, /name|\b(nick|alias|identity)\b/) ? GUEST_NAMES[0] : undefined;
}

/** The sender's, then the receiver's: a room may refuse two of one name. */
export const GUEST_NAMES = ['Tester', 'Listener'] as const;
