import { problem } from '../../../common/errors.js';
import { lastOf } from '../../../common/lists.js';
import { medianOrNull, present, round } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import { outagesOf } from '../../readings/excuses.js';
import type { RunReadings, TurnReading } from '../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Train } from '../../../recording/marks.js';
import { spokenTurns } from '../../../scenario/method-schema.js';
import { type Answer, ReadConversation, REASONS } from './conversation.js';
import { answerFaults, mannerFaults } from './faults.js';
import { greetingsOf } from './greeting.js';
import { mannersOf, settledTurns } from './manners.js';
import { ANY_SOUND, turnWarnings } from './warnings.js';

export function readTurns({ scenario, bus }: ReaderSources): Reader {
  const rehearsalsOf = (runs: RecordedRun[]): Train[] => runs[0]?.trains.filter(({ pilot }) => pilot) ?? [];
  let rehearsed: Answer[][] = [];
  const conversationOf = oncePerRun(({ trains }) => new ReadConversation(bus, lastOf(trains), scenario, rehearsed));
  const turnsOf = (runs: RecordedRun[]): TurnReading[][] => {
    if (rehearsed.length === 0 && rehearsalsOf(runs).length > 0) {
      const heard = rehearsalsOf(runs).map((train) => new ReadConversation(bus, train, scenario).answers);
      rehearsed = spokenTurns(scenario).map((_, slot) => present(heard.map((answers) => answers[slot])));
    }
    return settledTurns(runs.map(conversationOf), rehearsed);
  };
  return {
    figure: 'responseMs',
    readings: (runs) => ({ runs: turnsOf(runs).map((turns) => ({ kind: 'turns', readings: turns })) }),
    figures(runs) {
      const [turns, read] = [turnsOf(runs), runs.map(conversationOf)];
      const each = read.map((run, i): RunReadings => ({
        kind: 'turns',
        readings: turns[i]!,
        agentSounds: run.agentSounds,
        ...run.faults(),
      }));
      const levelDb = medianOrNull(read.flatMap((run) => run.answers).map((answer) => answer?.levelDb));
      const doubts = {
        isRehearsed: rehearsed.length > 0,
        isMasked: read.some(({ dialogue }) => dialogue.isMasked),
      };
      return {
        ...mannersOf(turns),
        runs: each,
        levelDb: levelDb && round(levelDb, 1),
        faults: [...mannerFaults(turns, runs.flatMap(outagesOf), scenario), ...read.flatMap(answerFaults)],
        warnings: turnWarnings(turns, doubts),
      };
    },
    moments: (runs) => greetingsOf(bus, runs, scenario),
    cameThrough: (train) =>
      new ReadConversation(bus, train, scenario).turns.some(({ responseMs }) => typeof responseMs === 'number'),
    whyNothing(runs) {
      const turns = turnsOf(runs)
        .flat()
        .filter(({ responseMs }) => responseMs !== undefined);
      const instead = turns.find(({ reason }) => reason === REASONS.noSpeech || reason === REASONS.playedBack)?.reason;
      return turns.some(({ unanswered }) => !unanswered)
        ? problem(
            'TOO_FEW_READINGS',
            'The agent was speaking as each prompt ended, so no response can be timed.',
            'Use prompts with no pause in them, or make the agent wait longer.',
          )
        : problem(
            'NO_ANSWER',
            `None of ${plural(turns.length, 'prompt')} got an answer within ${scenario.conversation!.answerWithinMs} ms${instead ? `: ${instead}` : ''}.`,
            instead && `Check the agent's server.${instead === REASONS.noSpeech ? ` ${ANY_SOUND}` : ''}`,
          );
    },
  };
}
