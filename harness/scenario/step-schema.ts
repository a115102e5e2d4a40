import { DEVICE_NAMES } from '../common/lanes.js';
import { choice, field, group, text } from './fields.js';
import { atMs } from './network-schema.js';

export const actions = {
  click: text('Clicks this Playwright selector.'),
  fill: text('Types `value` into this selector.'),
  select: text('Chooses the option `value` in this selector.'),
  press: text('Presses this key, such as Enter.'),
  hold: text('Keeps this key, or the mouse on this selector, down until `release`.'),
  release: text('Lets go of this key or selector.'),
  wait: field<number | string>({
    description: 'Waits for this many milliseconds, or until this selector is visible.',
    anyOf: [{ type: 'number', unit: 'ms', minimum: 0, maximum: 600_000 }, text('A selector.')],
  }),
  value: field<string>({ type: 'string', secret: true, description: 'The text for `fill` or `select`.' }),
  tab: choice(['sender', 'receiver'], 'The tab to act in. By default, the one that lists the step.'),
};

export const step = group('One action.', actions);

export const duringStep = group('One action in the middle of a run.', {
  atMs,
  ...actions,
  visibility: choice(
    ['hidden', 'visible'],
    "Hides the tab, with the browser's own throttling, or shows it again (Chromium).",
  ),
  unplug: choice(DEVICE_NAMES, 'Takes the default device away, as a cable would.'),
  plug: choice(DEVICE_NAMES, 'Adds another device, which becomes the default.'),
  expect: choice(['silence', 'sound'], 'What should come out after it. `sound` gives a `recoveryMs`.'),
});
