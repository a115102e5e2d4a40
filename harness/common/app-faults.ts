import { type Frames, framesToMs } from './time.js';

interface FaultRow {
  /** What a table shows in place of "passed". */
  verdict: string;
  meaning: string;
  remedy: string;
  /** The faults that come of this one, and so are not listed beside it. */
  causes?: readonly string[];
}

const BROKEN_UP = ['DROPOUTS', 'CRACKLING', 'UNINTELLIGIBLE', 'CLIPPED'] as const;

/** What a listener would call broken, the likeliest cause first. The codes are stable: scripts match on them. */
export const FAULTS = {
  NOT_SILENT: {
    verdict: 'not silent',
    meaning: 'Sound came out after a step with `expect: silence`, or an answer after such a turn.',
    remedy:
      'Check that the step stops every sound that the listener hears and starts no other, or that the agent ignores the turn.',
    causes: ['ADDED_SOUND'],
  },
  RUN_SILENT: {
    verdict: 'silent run',
    meaning: 'Nothing came out in one of the runs.',
    remedy: 'Look for a start that fails now and then.',
    causes: ['SIGNAL_LOST', 'UNANSWERED', ...BROKEN_UP],
  },
  STUCK_NOTES: {
    verdict: 'stuck notes',
    meaning: "An instrument's notes never end, and pile up.",
    remedy: 'Look for a release that misses its voice.',
    causes: ['SOUND_STOPPED', 'SIGNAL_LOST'],
  },
  SOUND_STOPPED: {
    verdict: 'stopped',
    meaning: 'The sound stopped for good, or while the tab was hidden.',
    remedy:
      'Look for a call that drops, for processing that learns to remove the signal, or in a hidden tab for work that waits on animation frames.',
    causes: ['SIGNAL_LOST', ...BROKEN_UP],
  },
  CALL_SILENT: {
    verdict: 'silent call',
    meaning: "The page's call sent no sound.",
    remedy: 'Add the step that unmutes it.',
  },
  PLAYS_TWICE: {
    verdict: 'plays twice',
    meaning: 'A signal, a file or an answer came out twice, at about the same level.',
    remedy: 'Look for a handler that runs twice, or a stream that is played in two places.',
    causes: ['SIGNAL_LOST', 'ADDED_SOUND', 'DISTORTED', ...BROKEN_UP],
  },
  DISTORTED: {
    verdict: 'distorted',
    meaning: 'The waveform is bent, as by overdrive.',
    remedy: 'Look for a gain that is too high, or samples that overflow as they are converted.',
    causes: ['ADDED_SOUND', 'CRACKLING', 'UNINTELLIGIBLE', 'TINNY'],
  },
  TOO_QUIET: {
    verdict: 'too quiet',
    meaning: 'The sound is far under the level at which it was played.',
    remedy: 'Look for a volume or a gain that is turned down.',
  },
  MUFFLED: {
    verdict: 'muffled',
    meaning: 'What lies over 1.5 kHz is mostly gone.',
    remedy: "Look for a low-pass filter, or a resampler's, that is set too low.",
    causes: ['DROPOUTS', 'UNINTELLIGIBLE'],
  },
  TINNY: {
    verdict: 'tinny',
    meaning: 'What lies under 800 Hz is mostly gone.',
    remedy: 'Look for a high-pass filter that is set too high.',
    causes: ['UNINTELLIGIBLE'],
  },
  SIGNAL_LOST: {
    verdict: 'sound lost',
    meaning: 'Much of the signal, the file, the notes or the beats never came out.',
    remedy: 'Look for chunks that are dropped, a gate that closes, or a skip.',
    causes: BROKEN_UP,
  },
  DROPOUTS: {
    verdict: 'drops out',
    meaning: 'The sound stalls, skips or has holes.',
    remedy: 'Look for a buffer that runs dry, or chunks that are scheduled late.',
    causes: ['CRACKLING', 'UNINTELLIGIBLE'],
  },
  ADDED_SOUND: {
    verdict: 'added sound',
    meaning: 'A hum, a hiss, a whine or another sound runs on under the expected one.',
    remedy: 'Look for a source that was never stopped, or a buffer that is not cleared.',
    causes: ['UNINTELLIGIBLE'],
  },
  CRACKLING: {
    verdict: 'crackles',
    meaning: 'The sound has many clicks.',
    remedy: 'Look for samples that are lost or repeated where chunks join.',
    causes: ['UNINTELLIGIBLE'],
  },
  CLIPPED: {
    verdict: 'clipped',
    meaning: 'The start of a phrase, a file or a take is missing.',
    remedy: 'Look for a gate or a recorder that opens late, or a wrong offset.',
  },
  CUT_OFF: {
    verdict: 'cut off',
    meaning: "A take's end is missing, or an answer is cut at full voice with nobody speaking.",
    remedy: 'Look for a last chunk that is dropped, or a stop that does not wait for the queue.',
  },
  UNINTELLIGIBLE: {
    verdict: 'unintelligible',
    meaning: 'The speech can hardly be understood.',
    remedy: 'Turn its effects off one by one.',
  },
  ONE_EAR: {
    verdict: 'one ear',
    meaning: 'Only one channel sounds.',
    remedy: 'Look for a mono source that feeds one channel of two.',
  },
  EARS_OPPOSED: {
    verdict: 'ears opposed',
    meaning: 'The two channels cancel in mono.',
    remedy: 'Look for a gain of -1 on one channel.',
  },
  ECHO: {
    verdict: 'echoes',
    meaning: 'A caller hears their own voice.',
    remedy: 'Turn echo cancellation on, and play the call where the canceller hears it.',
  },
  EXTRA_BEATS: {
    verdict: 'extra beats',
    meaning: "The beat's own sound also came between the beats.",
    remedy: 'Look for a scheduler that was started twice, or that catches up.',
  },
  UNSTEADY_BEAT: {
    verdict: 'unsteady',
    meaning: 'Many beats are plainly early or late.',
    remedy: 'Schedule them ahead, on the audio clock.',
  },
  FROZEN: {
    verdict: 'frozen',
    meaning: 'The picture stood still.',
    remedy: 'Look for a decoder that waits for a key frame, or a page that is too busy to draw.',
  },
  OUT_OF_SYNC: {
    verdict: 'out of sync',
    meaning: 'The picture is far from its sound.',
    remedy: 'Look for a buffer in only one of the two.',
  },
  UNANSWERED: {
    verdict: 'unanswered',
    meaning: 'A prompt got no answer in time.',
    remedy: "Read the agent's log, or raise `conversation.answerWithinMs`.",
  },
  WRONG_ANSWER: {
    verdict: 'wrong answer',
    meaning: 'An answer lacks the words in `answerHas`.',
    remedy: 'If it was right and was misheard, add what was heard to `answerHas`.',
  },
  AGENT_CUT_IN: {
    verdict: 'cuts in',
    meaning: 'The agent spoke over a prompt.',
    remedy: 'Make it wait longer for the end of a turn.',
  },
  FALSE_STOP: {
    verdict: 'false stop',
    meaning: 'The agent stopped for what was no interruption.',
    remedy: 'Check its echo cancellation, and how much sound it takes for an interruption.',
  },
  NOT_STOPPED: {
    verdict: 'talks on',
    meaning: 'The agent spoke on through an interruption.',
    remedy: 'Have it clear its queue when the user speaks. If it should go on, give the turn `expect: continue`.',
  },
  ANSWER_NOT_SPEECH: {
    verdict: 'no voice',
    meaning: 'The agent only hums.',
    remedy: 'A real agent has lost its voice, though a mock may be meant to.',
  },
  SOUND_CHANGED: {
    verdict: 'changed',
    meaning: 'With `snapshot`, the app does not sound as it did when that was stored.',
    remedy: 'Listen to both in the report. To accept the change, run `npx playwright test --update-snapshots`.',
  },
} as const satisfies Record<string, FaultRow>;

export type FaultCode = keyof typeof FAULTS;

export const FAULT_CODES = Object.keys(FAULTS) as FaultCode[];

export const isFaultCode = (code: string | undefined): code is FaultCode => code !== undefined && code in FAULTS;

export interface Fault {
  code: FaultCode;
  /** What was heard, and when. */
  message: string;
  /** When it began, from the start of its run's signal, or from the step that starts the app's own sound. */
  atMs: number;
  /** By `allow`, or by a budget on its figure. */
  allowed: boolean;
  /** Where it is in bus.wav. */
  frame: number;
  lengthMs: number;
  /** The folder that has that file, within the recording's own. */
  part?: string;
  /** The message already says when it happened, so the analysis adds no time. Results do not have this key. */
  saysWhen?: true;
}

/** A fault as a reader finds it. The analysis adds its time to `heard`, which is a sentence with no full stop. */
export function fault(code: FaultCode, heard: string, startFrame: Frames, endFrame: Frames = startFrame): Fault {
  const lengthMs = Math.round(framesToMs(endFrame - startFrame));
  return { code, message: heard, atMs: 0, allowed: false, frame: Math.round(startFrame), lengthMs };
}

/** For a reader that knows a closer time than the run's, and says it in a whole sentence. */
export const faultSayingWhen: typeof fault = (...found) => ({ ...fault(...found), saysWhen: true });

/** One of each kind, in the table's order, without those that another has caused. */
export function rootFaults(faults: Fault[]): Fault[] {
  const caused = faults.flatMap(({ code }) => (FAULTS[code] as FaultRow).causes ?? []);
  return FAULT_CODES.flatMap((code) => (!caused.includes(code) && faults.find((each) => each.code === code)) || []);
}
