// Runs in a page that is being surveyed: lists what a user could operate there.
import { provide, wrap } from '../../../common/page/wrap.js';
import type { Control, View } from '../control.js';
import {
  allIn,
  deepHintsOf,
  elementAt,
  hintsOf,
  hitOn,
  isShown,
  lineOf,
  nameOf,
  ownTextOf,
  parentOf,
  plain,
} from './elements.js';
import { selectorsFor } from './selectors.js';

const MOST_CONTROLS = 1000;
/** A sound of this length is a recording, and no note. */
const FILE_S = 4;
const POINTER = /^(click|(pointer|mouse)(down|up)|touchstart)$/;
const TEMPO = /(?<![\d.])(\d{2,3})(?:\.0+)? ?bpm|(?:bpm|tempo)\W{0,4}(\d{2,3})\b/i;
/** Where React, Svelte and Solid keep the handlers that they delegate. */
const DELEGATED = /^(on|__|\$\$)(click|(pointer|mouse)down)$/i;
const KINDS: [Control['kind'], string][] = [
  ['toggle', '[type=checkbox], [type=radio], [role=switch], [role=checkbox], [role=radio]'],
  [
    'button',
    'button, summary, [role=button], [role=tab], [role=menuitem], input:is([type=button], [type=submit], [type=image])',
  ],
  ['field', 'input:not([type]), input[type=text]'],
  ['media', 'audio[controls], video[controls]'],
  ['link', 'a[href]:not([href^="#"], [href^="javascript:"], [href=""])'],
];
const NO_USE = 'input, select, textarea, option, iframe, [contenteditable], [role=slider], html, body';
const DIALOG =
  'dialog, [role$=dialog], [aria-modal=true], [class*=modal i], [class*=dialog i], [class*=cookie i], [id*=cookie i], [id*=consent i]';

const listening = new WeakMap<Element, string[]>();
const alerts: string[] = [];
let clickCount = 0;
const played = new Set<HTMLMediaElement>();
const token = Math.random().toString(36);
let [hearsKeys, hasPlayedFile, soundCount] = [false, false, 0];
let recorder: MediaRecorder | undefined;
let listed: Element[] = [];
let aimed: Element | undefined;

/** The names of the pointer's events that it handles. */
function handlersOf(element: Element): string[] {
  const delegated = Object.entries(element).flatMap(([key, value]) =>
    key.startsWith('__reactProps') ? Object.keys(value as object) : key,
  );
  return [
    ...(listening.get(element) ?? []),
    ...['onclick', 'onmousedown', 'onpointerdown'].filter((name) => Reflect.get(element, name)),
    ...delegated.filter((name) => DELEGATED.test(name)),
  ];
}

/** By the nearest element that handles the pointer at all. */
function isStruck(line: Element[]): boolean {
  const handler = line.slice(0, 4).find((each) => handlersOf(each).length > 0);
  const names = handler ? handlersOf(handler).join() : '';
  return /down/i.test(names) && !/click/i.test(names);
}

/** From a field or a slider that is named for it, or else from the text. */
function tempoIn(all: Element[], text: string): number | undefined {
  const values = all
    .filter((each) => each instanceof HTMLInputElement)
    .filter((input) => /bpm|tempo/i.test(`${nameOf(input)} ${hintsOf(input)}`))
    .map(({ value }) => value);
  return [...values, ...(TEMPO.exec(text)?.slice(1) ?? [])].map(Number).find((value) => value >= 30 && value <= 300);
}

const pointsAt = (element: Element | undefined): boolean =>
  element !== undefined && getComputedStyle(element).cursor === 'pointer';

function kindOf(element: Element): Control['kind'] | undefined {
  const [kind] = KINDS.find(([, selector]) => element.matches(selector)) ?? [];
  if (kind ?? element.matches(NO_USE)) return kind;
  // A styled checkbox is often hidden, and worked by its label.
  if (element instanceof HTMLLabelElement && element.control)
    return kindOf(element.control) === 'toggle' &&
      !(isShown(element.control) && hitOn(element.control) === element.control)
      ? 'toggle'
      : undefined;
  const isLive = handlersOf(element).length > 0 || element.matches('a, [data-key], [data-note]');
  return isLive || (pointsAt(element) && !pointsAt(parentOf(element))) ? 'surface' : undefined;
}

/** A page with no form element keeps its password near its button. */
function isNearPassword(line: Element[], form: Element | undefined, passwords: Element[]): boolean {
  const holders = form ? [form] : line.slice(0, 5);
  return passwords.some((field) => (form ?? isShown(field)) && lineOf(field).some((each) => holders.includes(each)));
}

function leavesOrigin(line: Element[], form: HTMLFormElement | undefined): boolean {
  const link = line.find((each) => each.matches('a[href]:not([href^="javascript:"])'));
  const url = link?.getAttribute('href') ?? line[0]!.getAttribute('formaction') ?? form?.getAttribute('action');
  return (
    Boolean(link?.matches('[target=_blank], [download]')) ||
    (url ? URL.parse(url, document.baseURI)?.origin !== origin : false)
  );
}

function describe(element: Element, kinds: Map<Element, Control['kind']>, passwords: Element[]): Omit<Control, 'id'> {
  const [line, hit, kind] = [lineOf(element), hitOn(element), kinds.get(element)!];
  const input = ((element as HTMLLabelElement).control ?? element) as HTMLInputElement;
  const form = input.form ?? line.find((each) => each instanceof HTMLFormElement);
  const submits = Boolean(form) && ['submit', 'image'].includes(input.type);
  const under = hit ? lineOf(hit) : line;
  const inner = under.slice(0, Math.max(0, under.indexOf(element)));
  // A click bubbles, so it is also a click on each control that holds this one.
  const outer = line
    .slice(1)
    .filter((each) => (kinds.get(each) ?? 'anywhere') !== 'anywhere' && plain(each.textContent, 41).length <= 40);
  const host = (element.getRootNode() as Partial<ShadowRoot>).host;
  const dialog = line.find((each) => each.matches(DIALOG) && !each.matches('html, body'));
  const { top, width, height } = element.getBoundingClientRect();
  return {
    kind,
    name: element === document.body ? '' : nameOf(element),
    hints: element === document.body ? '' : deepHintsOf(element),
    around: [
      ...[...inner, ...outer].map((each) => `${ownTextOf(each)} ${hintsOf(each)}`),
      host && kind === 'button' ? hintsOf(host) : '',
      submits ? form!.getAttribute('action') : '',
    ].join(' '),
    dialog: dialog && plain(dialog.textContent, 400),
    look: `${element.localName} ${element.classList[0] ?? ''}`,
    row: [top, width, height].map((px) => Math.round(px / 4)).join(),
    isStruck: isStruck(line),
    key: plain(element.querySelector('kbd')?.textContent ?? element.getAttribute('data-key')),
    isDisabled:
      input.matches(':disabled, [aria-disabled=true], [readonly]') || line.some((each) => each.matches('[inert]')),
    isCovered: !under.includes(element) || inner.some((each) => kinds.has(each) && kinds.get(each) !== 'surface'),
    isSet: kind === 'field' ? input.value !== '' : input.matches(':checked, [aria-checked=true], [aria-pressed=true]'),
    isRequired: input.matches('[required], [aria-required=true]'),
    isAside: line.some((each) => each.matches('nav, footer')),
    submits,
    leavesOrigin: leavesOrigin(line, submits ? form : undefined),
    isNearPassword: isNearPassword(line, form, passwords),
  };
}

/** Something to click that is no control, for a page that starts on any click. */
function idlePlace(kinds: Map<Element, Control['kind']>): Element | undefined {
  const isIdle = (element: Element | undefined): boolean =>
    element !== undefined &&
    element !== document.documentElement &&
    isShown(element) &&
    !lineOf(hitOn(element)).some((each) => kinds.has(each) || each.matches('input, select, textarea, iframe'));
  return [
    document.body,
    elementAt(document, innerWidth / 2, innerHeight / 2),
    ...document.querySelectorAll('h1, h2, p'),
  ].find(isIdle);
}

/** Of a frame that is shown, in the page's own origin. */
function isOwnFrame(): boolean {
  return window === top || (frameElement !== null && isShown(frameElement) && origin === parent.origin);
}

function focused(root: Document | ShadowRoot = document): Element | null {
  return root.activeElement?.shadowRoot ? focused(root.activeElement.shadowRoot) : root.activeElement;
}

const controls = {
  view(): View | undefined {
    if (!document.body || !isOwnFrame()) return undefined;
    const [all, kinds] = [allIn(document), new Map<Element, Control['kind']>()];
    for (const element of all) {
      const kind = isShown(element) && kindOf(element);
      const isPart = kind === 'surface' && parentOf(element)?.closest('button, a, label');
      if (kind && !isPart && kinds.size < MOST_CONTROLS) kinds.set(element, kind);
    }
    const anywhere = idlePlace(kinds);
    if (anywhere) kinds.set(anywhere, 'anywhere');
    listed = [...kinds.keys()];
    const passwords = all.filter((each) => each.matches('input[type=password], [autocomplete^=cc-]'));
    const sounding = [...played].filter(({ paused, muted, error }) => !paused && !muted && !error);
    const [loaded] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
    const fetchedMs = performance.getEntriesByType('resource').map(({ startTime, duration }) => startTime + duration);
    const [focus, text] = [focused() ?? document.body, plain(`${document.title} ${document.body.innerText}`, 3000)];
    return {
      controls: listed.map((element, i) => ({ id: `${token} ${i}`, ...describe(element, kinds, passwords) })),
      title: plain(document.title, 60),
      text,
      perMinute: tempoIn(all, text),
      alerts: alerts.splice(0),
      clickCount,
      hearsKeys: hearsKeys || [window, document, document.body].some((each) => each.onkeydown ?? each.onkeypress),
      isTyping: focus.matches(
        'input:not([type=checkbox], [type=radio], [type=button]), textarea, select, [contenteditable]',
      ),
      hasFocusedControl: focus.matches('a, button, input, [role]'),
      isStartingSound: sounding.some(({ srcObject }) => !srcObject),
      isRecording: recorder?.state === 'recording',
      playsFile: hasPlayedFile || sounding.some(({ duration }) => duration > FILE_S),
      soundCount,
      fetchedAfterLoadMs: Math.max(0, ...fetchedMs.map((ms) => ms - (loaded?.loadEventEnd ?? 0))),
    };
  },
  /** Brings a control of the last view into sight, and gives selectors for it unless it is covered there. */
  aim(id: string): string[] | undefined {
    aimed = id.startsWith(`${token} `) ? listed[Number(id.split(' ')[1])] : undefined;
    if (!aimed?.isConnected) return undefined;
    if (!hitOn(aimed)) aimed.scrollIntoView({ block: 'center', behavior: 'instant' });
    return selectorsFor(aimed, nameOf(aimed));
  },
  isAimed: (element: Element): boolean => element === aimed,
};

export function install(): void {
  if (!provide('controls', controls)) return;
  addEventListener('pointerup', ({ isTrusted }) => isTrusted && clickCount++, true);
  wrap(EventTarget.prototype, 'addEventListener', (call, values, self) => {
    const type = String(values[0]);
    if (POINTER.test(type) && self instanceof Element) listening.set(self, [...(listening.get(self) ?? []), type]);
    hearsKeys ||= /^key(down|press)$/.test(type);
    return call(...values);
  });
  for (const name of ['alert', 'confirm', 'prompt'])
    wrap(window, name, (call, values) => (alerts.push(plain(String(values[0]), 2000)), call(...values)));
  wrap(HTMLMediaElement.prototype, 'play', (call, values, self) => (played.add(self), soundCount++, call(...values)));
  wrap(globalThis.AudioScheduledSourceNode?.prototype, 'start', (call, values) => (soundCount++, call(...values)));
  addEventListener('play', ({ target }) => target instanceof HTMLMediaElement && played.add(target), true);
  wrap(globalThis.MediaRecorder?.prototype, 'start', (call, values, self) => ((recorder = self), call(...values)));
  wrap(globalThis.AudioBufferSourceNode?.prototype, 'start', (call, values, self) => {
    soundCount++;
    hasPlayedFile ||= (self.buffer?.duration ?? 0) > FILE_S;
    return call(...values);
  });
}
