import { problem } from '../../../common/errors.js';
import { lastOf } from '../../../common/lists.js';
import { present } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Train } from '../../../recording/marks.js';
import { type Answer, readConversation, type ReadConversation, REASONS } from './conversation.js';
import { greetingsOf } from './greeting.js';
import { mannersOf, settledTurns } from './manners.js';
import { ANY_SOUND, turnWarnings } from './warnings.js';

export function readTurns({ scenario, bus }: ReaderSources): Reader {
  const rehearsalsOf = (runs: RecordedRun[]): Train[] => runs[0]?.trains.filter(({ pilot }) => pilot) ?? [];
  let rehearsed: Answer[][] = [];
  const conversationOf = oncePerRun(({ trains }) => readConversation(bus, lastOf(trains), scenario, rehearsed));
  const readAll = (runs: RecordedRun[]): ReadConversation[] => {
    if (rehearsed.length === 0) {
      const heard = rehearsalsOf(runs).map((train) => readConversation(bus, train, scenario).answers);
      rehearsed =
        heard.length > 0 ? (scenario.turns ?? []).map((_, slot) => present(heard.map((answers) => answers[slot]))) : [];
    }
    const read = runs.map(conversationOf);
    const settled = settledTurns(read, rehearsed);
    return read.map((run, i) => ({ ...run, turns: settled[i] ?? run.turns }));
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
      const turns = read.map((run) => run.turns);
      const doubts = { isRehearsed: rehearsalsOf(runs).length > 0, isMasked: read.some(({ isMasked }) => isMasked) };
      return {
        ...mannersOf(turns),
        dropouts: read.flatMap((run) => run.dropouts).length,
        warnings: turnWarnings(turns, doubts, scenario),
      };
    },
    moments: (runs) => greetingsOf(bus, runs, scenario),
    cameThrough: (train) =>
      readConversation(bus, train, scenario).turns.some(({ responseMs }) => typeof responseMs === 'number'),
    whyNothing(runs) {
      const turns = readAll(runs)
        .flatMap((run) => run.turns)
        .filter(({ responseMs }) => responseMs !== undefined);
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
