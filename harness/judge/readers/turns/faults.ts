// What a user would call broken in a conversation.
import { fault, type Fault, type FaultCode } from '../../../common/app-faults.js';
import { present, round } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import { msToFrames } from '../../../common/time.js';
import { overlaps, type Span, spanOf } from '../../../sound/dsp/samples.js';
import { endsAtFullVoice } from '../../../sound/listening/own-sound.js';
import type { TurnReading } from '../../readings/measurement.js';
import { voiceFaults } from '../../readings/voice-faults.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { type ReadConversation, REASONS } from './conversation.js';
import { areSame, heardOf } from './ending.js';

/** An agent that will stop has done so long before this. */
const TALKS_ON_MS = 1200;

/** What the turns show. `excused` is where the scenario's link was out. */
export function mannerFaults(runs: TurnReading[][], excused: Span[], { conversation, room }: Scenario): Fault[] {
  const turns = runs.flat();
  const spanOfTurn = ({ frame = 0, promptMs }: TurnReading): Span => spanOf(frame, frame + msToFrames(promptMs));
  const among = (code: FaultCode, isAmong: (turn: TurnReading) => boolean | undefined, heard: string): Fault[] => {
    const found = turns.filter((turn) => isAmong(turn) && !overlaps(excused, spanOfTurn(turn)));
    return found.slice(0, 1).map((turn) => {
      const { startFrame, endFrame } = spanOfTurn(turn);
      return fault(code, `In ${found.length} of ${plural(turns.length, 'turn')}, ${heard}`, startFrame, endFrame);
    });
  };
  const disturbance = present([room?.leakDb === undefined ? null : 'its own echo', room?.noise && 'the noise']);
  const instead = turns.find(({ reason }) => reason === REASONS.noSpeech || reason === REASONS.playedBack)?.reason;
  return [
    ...among(
      'UNANSWERED',
      ({ unanswered }) => unanswered,
      `no answer came within ${conversation?.answerWithinMs} ms${instead ? ` (${instead})` : ''}`,
    ),
    ...among('NOT_SILENT', ({ unwantedAnswer }) => unwantedAnswer, 'the agent answered a turn with `expect: silence`'),
    ...among('AGENT_CUT_IN', ({ cutIn }) => cutIn, 'the agent cut in before the user had finished'),
    ...among('FALSE_STOP', ({ inRoom }) => inRoom === 'stopped', `the answer stopped for ${disturbance.join(' or ')}`),
    ...among(
      'FALSE_STOP',
      ({ overlapped, stopMs }) => overlapped === 'stopped' && stopMs === undefined,
      'the answer stopped for a turn with `expect: continue`',
    ),
    ...among(
      'NOT_STOPPED',
      ({ talkedOnMs = 0 }) => talkedOnMs >= TALKS_ON_MS,
      'the agent was interrupted, and spoke on to the end of its answer',
    ),
  ];
}

/** The faults that can be heard in an answer alone, since there is no expected sound to compare it with. */
export function answerFaults({ answers, disturbed, dialogue, turns }: ReadConversation): Fault[] {
  const { read } = dialogue.listener;
  return answers.flatMap((answer, slot) => {
    if (!answer) return [];
    const { startFrame, endFrame } = answer;
    if (answer.isHum)
      return fault(
        'ANSWER_NOT_SPEECH',
        'The agent hums, and never speaks, so the hum was timed as its answer',
        startFrame,
        endFrame,
      );
    // With `fillerMs: 0` any sound is an answer, and a beep may well be flat, steady and abrupt.
    if (!answer.isSpeech) return [];
    const nextFrame = dialogue.endOf(slot);
    const isLeftAlone = disturbed.every((each) => each.slot !== slot) && endFrame + msToFrames(200) < nextFrame;
    const later = turns[slot]?.unprompted
      ? dialogue.hear(slot, spanOf(endFrame + msToFrames(200), nextFrame)).voice
      : [];
    const again = later[0] && heardOf(read, spanOf(later[0].startFrame, later.at(-1)!.endFrame));
    return present([
      ...voiceFaults(read, answer),
      again && areSame(answer, again)
        ? fault('PLAYS_TWICE', 'The agent gave the same answer again, unasked', again.startFrame, again.endFrame)
        : undefined,
      isLeftAlone && endsAtFullVoice(read, answer, dialogue.noiseOf(slot))
        ? fault(
            'CUT_OFF',
            `An answer was cut at full voice after ${round(answer.lengthMs / 1000, 1)} s, with nobody speaking`,
            endFrame,
          )
        : undefined,
    ]);
  });
}
