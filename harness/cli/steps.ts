// The flags that are steps on a page. `measure` and `record` share them.
import { type Command, Option } from 'commander';
import { LatencyError } from '../common/errors.js';
import { HIDDEN } from '../common/secrets.js';
import { shellWord } from '../common/text.js';
import { isKeyName } from '../scenario/keys.js';
import type { PageStep } from '../scenario/schema.js';

/** The `=` of an engine, as in `role=`, and any in brackets or quotes, belong to the selector. */
const FILL =
  /^((?:(?<=^|>> ?)(?:role|text|css|xpath|id|data-testid|nth|visible)=|\[(?:"(?:\\.|[^"\\])*"|[^\]"])*\]|"(?:\\.|[^"\\])*"|[^=["])+?)(?<!(?:^|>> ?)(?:role|text|css|xpath|id|data-testid|nth|visible))=(.*)$/s;

export function fillOf(typed: string): PageStep {
  const [, fill, value] = FILL.exec(typed) ?? [];
  // What was typed may be a password.
  if (fill === undefined)
    throw new LatencyError('SCENARIO_INVALID', '--fill takes SELECTOR=VALUE.', "Write it as in --fill '#room=lobby'.");
  return { fill, value };
}

function pressOf(press: string): PageStep {
  if (isKeyName(press)) return { press };
  throw new LatencyError(
    'SCENARIO_INVALID',
    `--press takes a key, and ${JSON.stringify(press)} is none.`,
    'Give one character, or a name such as Space, Enter or KeyA. For a selector, use --click.',
  );
}

const FLAGS: [string, string, (typed: string) => PageStep][] = [
  ['--click <selector>', 'click this', (click) => ({ click })],
  ['--fill <selector=value>', 'type the value into this field', fillOf],
  ['--press <key>', 'press this key', pressOf],
  [
    '--wait <ms|selector>',
    'wait for so long, or until this is shown',
    (wait) => ({ wait: /^\d+$/.test(wait) ? Number(wait) : wait }),
  ],
];

/** They fill one list, the option `steps`, in the order in which they were given. */
export function addStepFlags(command: Command): Command {
  const steps: PageStep[] = [];
  for (const [flags, description, stepOf] of FLAGS)
    command.addOption(
      new Option(flags, description)
        .helpGroup('Steps, in the order given:')
        .argParser((typed) => steps.push(stepOf(typed))),
    );
  return command.setOptionValue('steps', steps);
}

/** The flags for these steps. Each of the `secrets` is left for the user to type again. */
export function flagsOf(steps: PageStep[], secrets: string[]): string[] {
  return steps.flatMap(({ click, fill, value = '', press, wait }) => {
    if (fill) return ['--fill', shellWord(`${fill}=${secrets.includes(value) ? HIDDEN : value}`)];
    return click
      ? ['--click', shellWord(click)]
      : press
        ? ['--press', shellWord(press)]
        : ['--wait', shellWord(String(wait))];
  });
}
