import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Document, isCollection, isScalar, type YAMLMap, visit } from 'yaml';
import { LatencyError, systemCode } from '../../common/errors.js';
import { displayPath, unwritable } from '../../common/files.js';
import { wrapped } from '../../common/text.js';
import { FIGURES } from '../../scenario/figures.js';
import { splitLocalUrl } from '../../scenario/paths.js';
import { ANY_SOUND, isWebUrl } from '../../scenario/scenario.js';
import { budgetOf, scatterNote, type Suggestion } from './suggested-budget.js';
import type { Keys } from './finding.js';

const COMMENTS: Record<string, string> = {
  rig: 'It was measured with no sound server, whose figures are lower than those of `rig: pulse`.',
  endpoints: 'A second browser takes the same steps, and listens.',
  turns: 'What the user says. Each waits for the answer to the one before.',
  beat: 'How many times a minute it sounds by itself.',
  pattern: 'A beat may be a rest, and notes may come between the beats.',
  records: 'What stops the recorder, and where its take then is.',
  trigger: 'What plays a note.',
  plays: 'The sound that the last step starts. With a file in place of `any`, more faults are found.',
  durationS: 'How many seconds each run lasts.',
  runs: 'How many times the page is opened afresh.',
  lostPercent: FIGURES.lostPercent.meaning,
  unansweredPercent: 'Some prompts got no answer when this was measured.',
};

function exists(file: string): LatencyError {
  return new LatencyError(
    'OUTPUT_UNWRITABLE',
    `${displayPath(file)} exists, and is never overwritten.`,
    'Give --save another name.',
  );
}

/** What can be refused is refused before anything is measured. */
export function checkPlace(file: string): void {
  if (existsSync(file)) throw exists(file);
  if (!/\.(ya?ml|json)$/i.test(file))
    throw new LatencyError(
      'SCENARIO_INVALID',
      `${displayPath(file)} would not be read as a scenario.`,
      'Give --save a name that ends in .yaml.',
    );
}

/** `keys` has absolute paths, and a file has them from its own folder. */
function portableKeys({ pipeline, rig, page, network, signal, ...rest }: Keys, dir: string): object {
  const near = (file: string): string => {
    const relative = path.relative(dir, file).split(path.sep).join('/');
    return path.isAbsolute(relative) || relative.startsWith('../') ? relative : `./${relative}`;
  };
  // A query is no part of the path.
  const { file, suffix } = splitLocalUrl(page.url);
  return {
    pipeline,
    rig,
    page: {
      url: isWebUrl(page.url) ? page.url : near(file) + suffix,
      storageState: page.storageState && near(page.storageState),
      offline: page.offline,
      receiver: page.receiver,
      steps: page.steps.length > 0 ? page.steps : undefined,
    },
    network: network?.profile,
    signal: signal?.source,
    ...rest,
    plays: Array.isArray(rest.plays)
      ? rest.plays.map(near)
      : rest.plays === ANY_SOUND
        ? ANY_SOUND
        : rest.plays && near(rest.plays),
  };
}

function commented(keys: object, suggestion: Suggestion): string {
  const { figure, measuredMs } = suggestion;
  const comments: Record<string, string> = {
    ...COMMENTS,
    [figure]: `${FIGURES[figure].meaning} Its median was ${Math.round(measuredMs)} ms. ${scatterNote(suggestion) ?? 'Another machine may differ.'}`,
  };
  const document = new Document(keys);
  document.commentBefore = ' From `audio-latency measure`. The test fails when a figure is over its budget.';
  visit(document, {
    Pair(_, { key }) {
      const comment = isScalar(key) && comments[String(key.value)];
      if (comment) key.commentBefore = ` ${wrapped(comment, 76, ' ')}`;
    },
    Map(_, map: YAMLMap) {
      map.flow = map.items.length === 1 && !isCollection(map.items[0]!.value) && map !== document.get('page');
    },
  });
  return document.toString({ singleQuote: true, lineWidth: 0 });
}

export function saveScenario(file: string, keys: Keys, suggestion: Suggestion): void {
  const whole = { ...portableKeys(keys, path.dirname(file)), budget: budgetOf(suggestion) };
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, /\.json$/i.test(file) ? `${JSON.stringify(whole, null, 2)}\n` : commented(whole, suggestion), {
      flag: 'wx',
    });
  } catch (error) {
    throw systemCode(error) === 'EEXIST' && existsSync(file) ? exists(file) : unwritable(file, error);
  }
}
