import path from 'node:path';
import { problem } from '../../../common/errors.js';
import { lastOf } from '../../../common/lists.js';
import { medianOrNull, round } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { warning, type Warning, type WarningCode } from '../../../common/warnings.js';
import type { Stretch, TurnReading } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import type { BusReader } from '../../../recording/bus.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Train } from '../../../recording/marks.js';
import type { Conversation, Scenario } from '../../../scenario/scenario.js';
import { exchangeOf, lastsPast, lengthOf } from './answer.js';
import { greetingsOf } from './greeting.js';
import { holesIn } from './holes.js';
import { sidetoneOf } from './sidetone.js';
import { SoundFinder, type Spell } from './speech.js';

/** The noise is measured over this long, where the agent is known to be quiet. */
export const NOISE_FRAMES_BEFORE = msToFrames(200);
/** An answer that is this close to its uninterrupted length was not cut. */
const SAME_LENGTH_MS = 150;
/** A sidetone that leaves more than this cannot be told from a quiet agent. */
const MASKING_LEAK = 0.1;

const REASONS = {
  unanswered: 'the prompt got no answer in time',
  cutIn: 'the agent was already speaking as the prompt ended',
  ended: 'the answer had ended, or paused, before the interruption began; lower interruptAfterMs',
  nothingToCut: 'the prompt before it got no answer, so there was none to stop',
  beep: 'a beep or a chime came, and no answer after it',
  unclear: 'a short sound came that cannot be told from a beep, and nothing after it',
  ranOn: 'the answer ran to its usual end, so nothing shows that the interruption stopped it',
};

const ANY_SOUND = 'To take any sound for the answer, set `conversation.fillerMs: 0`.';

interface ReadConversation {
  turns: TurnReading[];
  agentSounds: Stretch[];
  dropouts: Stretch[];
  /** The length of each turn's answer. */
  answersMs: (number | undefined)[];
  isMasked: boolean;
}

/** `usualAnswersMs` has each answer's length when nothing cuts into it. A rehearsal, which has no such list, cuts into none. */
function readConversation(
  bus: BusReader,
  train: Train,
  scenario: Scenario,
  usualAnswersMs: (number | undefined)[] = [],
): ReadConversation {
  const conversation = scenario.conversation!;
  const prompts = train.marks.map(({ frame, endFrame = frame }) => ({ startFrame: frame, endFrame }));
  const firstFrame = train.marks[0].frame;
  const sidetone = sidetoneOf(bus, prompts, train.endFrame);
  const finder = new SoundFinder(bus.lane('speaker'), train.startFrame, sidetone).readTo(train.endFrame);
  const interrupts = (i: number): boolean => !train.pilot && scenario.turns![i]?.interruptAfterMs !== undefined;
  const noiseAt = (i: number, step: 1 | -1): number => {
    if (i < prompts.length && interrupts(i)) return noiseAt(i + step, step);
    const frame = prompts[i]?.startFrame ?? train.endFrame;
    return finder.noiseIn(frame - NOISE_FRAMES_BEFORE, frame);
  };
  const msOf = (frames: number): number => round(framesToMs(frames));
  const answers: (Spell | undefined)[] = [];

  const turns = prompts.map((prompt, i): TurnReading => {
    // Hiss may begin with the agent's first word, or end with its last.
    const noise = Math.max(noiseAt(i, -1), noiseAt(i + 1, 1));
    const nextFrame = prompts[i + 1]?.startFrame ?? train.endFrame;
    const spells = finder.spells(prompt.startFrame - NOISE_FRAMES_BEFORE, nextFrame, noise);
    const hearing = { kindOf: finder.kindOf, untilFrame: interrupts(i + 1) ? nextFrame : Infinity };
    let exchange = exchangeOf(spells, prompt, interrupts(i), conversation, hearing);
    const { say, play } = scenario.turns![i]!;
    const turn: TurnReading = {
      atMs: round(framesToMs(prompt.startFrame - firstFrame), 1),
      frame: prompt.startFrame,
      prompt: say ?? path.basename(play!),
      promptMs: msOf(prompt.endFrame - prompt.startFrame),
      responseMs: null,
    };

    const cut = answers[i - 1];
    if (interrupts(i) && !cut) Object.assign(turn, { stopMs: null, reason: REASONS.nothingToCut });
    if (interrupts(i) && cut) {
      const isUsualEnd = ({ endFrame }: Spell): boolean =>
        Math.abs(framesToMs(endFrame - cut.startFrame) - (usualAnswersMs[i - 1] ?? NaN)) <= SAME_LENGTH_MS;
      const chain = [...exchange.overlapping, ...exchange.fillers, ...exchange.answer];
      const usualEnd = [exchange.overlapping.at(-1), chain.at(-1)].find((spell) => spell && isUsualEnd(spell));
      const hadEnded = !lastsPast(exchange.overlapping, prompt.startFrame);
      if (hadEnded || usualEnd)
        Object.assign(turn, {
          stopMs: null,
          ranToEnd: true,
          reason: usualEnd && !hadEnded ? REASONS.ranOn : REASONS.ended,
        });
      else turn.stopMs = msOf(finder.exactly(exchange.overlapping, noise)!.endFrame - prompt.startFrame);
      // What is left of the old answer is not the new one.
      if (usualEnd)
        exchange = exchangeOf(spells.slice(spells.indexOf(usualEnd) + 1), prompt, false, conversation, hearing);
    } else if (lastsPast(exchange.overlapping, prompt.startFrame)) {
      turn.cutIn = true;
      if (lastsPast(exchange.overlapping, prompt.endFrame)) {
        answers[i] = finder.exactly(exchange.overlapping, noise);
        return { ...turn, reason: REASONS.cutIn };
      }
    }

    const answer = finder.exactly(exchange.answer, noise);
    if (!answer || answer.startFrame - prompt.endFrame > msToFrames(conversation.answerWithinMs)) {
      const kinds = answer ? [] : exchange.fillers.map(finder.kindOf);
      const reason =
        kinds.length === 0 ? REASONS.unanswered : kinds.includes('unclear') ? REASONS.unclear : REASONS.beep;
      return { reason, ...turn, unanswered: true };
    }
    answers[i] = answer;
    const filler = finder.exactly(exchange.fillers, noise);
    return {
      ...turn,
      responseMs: msOf(answer.startFrame - prompt.endFrame),
      ...(filler && { fillerAfterMs: msOf(filler.startFrame - prompt.endFrame) }),
    };
  });

  const all = finder.spells(train.startFrame, train.endFrame, Math.max(noiseAt(0, -1), noiseAt(prompts.length, 1)));
  const stretchOf = ({ startFrame, endFrame }: Spell): Stretch => ({
    atMs: msOf(startFrame - firstFrame),
    lengthMs: msOf(endFrame - startFrame),
  });
  return {
    turns,
    agentSounds: all.map(stretchOf),
    dropouts: answers
      .flatMap((answer, i) => (answer ? holesIn(finder.read, answer, noiseAt(i, -1)) : []))
      .map(stretchOf),
    answersMs: prompts.map((_, i) => answers[i] && framesToMs(lengthOf([answers[i]]))),
    isMasked: (sidetone?.leak ?? 0) > MASKING_LEAK,
  };
}

function turnWarnings(runs: ReadConversation[], isRehearsed: boolean, { answerWithinMs }: Conversation): Warning[] {
  const turns = runs.flatMap((run) => run.turns);
  const say = (code: WarningCode, found: TurnReading[], text: string): Warning[] =>
    found.length > 0 ? [warning(code, `In ${found.length} of ${plural(turns.length, 'turn')}, ${text}`)] : [];
  const filled = turns.filter(({ fillerAfterMs }) => fillerAfterMs !== undefined);
  const fillerMs = round(medianOrNull(filled.map(({ fillerAfterMs }) => fillerAfterMs)) ?? 0, 0);
  const stopped = turns.filter(({ stopMs }) => typeof stopMs === 'number');
  const afterSilence = runs.flatMap((run) =>
    run.turns.filter((turn, i) => turn.responseMs !== null && run.turns[i - 1]?.unanswered),
  );
  return [
    ...say(
      'UNANSWERED',
      turns.filter(({ unanswered }) => unanswered),
      `no answer came within ${answerWithinMs} ms. responseMs is that of the rest.`,
    ),
    ...[REASONS.beep, REASONS.unclear].flatMap((text) =>
      say(
        'ANSWER_AMBIGUOUS',
        turns.filter(({ reason }) => reason === text),
        `${text}. That is no answer. ${ANY_SOUND}`,
      ),
    ),
    ...say(
      'AGENT_CUT_IN',
      turns.filter(({ cutIn }) => cutIn),
      'the agent cut in before the user had finished. Where it spoke on past the end, there is no responseMs.',
    ),
    ...say(
      'ANSWER_AMBIGUOUS',
      filled,
      `a short sound came first, after about ${fillerMs} ms. It was taken for a filler or a chime, and responseMs runs to what followed. If it is the answer's first word, set \`conversation.fillerMs: 0\`.`,
    ),
    ...say(
      'ANSWER_AMBIGUOUS',
      afterSilence,
      'the answer followed an unanswered prompt, and may be a late answer to that one.',
    ),
    ...say(
      'ANSWER_AMBIGUOUS',
      isRehearsed ? [] : stopped,
      'the answer may have ended by itself, since it was never heard uninterrupted. Give `reopen`.',
    ),
    ...say(
      'ANSWER_AMBIGUOUS',
      runs.some(({ isMasked }) => isMasked) ? stopped : [],
      "a processed sidetone may have hidden the answer's last sounds, which would make stopMs too low.",
    ),
  ];
}

export function readTurns({ scenario, bus }: ReaderSources): Reader {
  const rehearsalOf = (runs: RecordedRun[]): Train | undefined => runs[0]?.trains.find(({ pilot }) => pilot);
  let usualAnswersMs: ReadConversation['answersMs'] | undefined;
  const conversationOf = oncePerRun(({ trains }) => readConversation(bus, lastOf(trains), scenario, usualAnswersMs));
  const readAll = (runs: RecordedRun[]): ReadConversation[] => {
    const rehearsal = rehearsalOf(runs);
    usualAnswersMs ??= rehearsal && readConversation(bus, rehearsal, scenario).answersMs;
    return runs.map(conversationOf);
  };
  return {
    figure: 'responseMs',
    readings: (runs) => ({
      arrivalsMs: null,
      judgedArrival: null,
      runs: readAll(runs).map(({ turns, agentSounds, dropouts }) => ({ clicks: [], turns, agentSounds, dropouts })),
    }),
    figures(runs) {
      const read = readAll(runs);
      const turns = read.flatMap((run) => run.turns);
      return {
        unansweredPercent: round((100 * turns.filter(({ unanswered }) => unanswered).length) / turns.length),
        dropouts: read.flatMap((run) => run.dropouts).length,
        warnings: turnWarnings(read, rehearsalOf(runs) !== undefined, scenario.conversation!),
      };
    },
    moments: (runs) => greetingsOf(bus, runs, scenario),
    cameThrough: (train) => readConversation(bus, train, scenario).turns.some(({ responseMs }) => responseMs !== null),
    whyNothing(runs) {
      const turns = readAll(runs).flatMap((run) => run.turns);
      const instead = turns.find(({ reason }) => reason === REASONS.beep || reason === REASONS.unclear)?.reason;
      return turns.some(({ unanswered }) => !unanswered)
        ? problem(
            'TOO_FEW_READINGS',
            'The agent was speaking as each prompt ended, so no response can be timed.',
            'Use prompts with no pause in them, or make the agent wait longer.',
          )
        : problem(
            'NO_ANSWER',
            `None of ${plural(turns.length, 'prompt')} got an answer within ${scenario.conversation!.answerWithinMs} ms${instead ? `: ${instead}` : ''}.`,
            instead && `Check the agent's server. ${ANY_SOUND}`,
          );
    },
  };
}
