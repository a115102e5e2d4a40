// What an element shows to a user, through open shadow roots and frames of the same origin.

const HINTS = /^(id|class|title|alt|name|for|src|href|xlink:href|(form)?action|aria-label|on\w+|data-.*)$/;
const MOST_PARTS = 12;

export const plain = (text: string | null | undefined, most = 80): string =>
  (text ?? '').replace(/\s+/g, ' ').trim().slice(0, most);

export function allIn(root: Document | ShadowRoot | Element): Element[] {
  const own = [...root.querySelectorAll('*')];
  return [...(root instanceof Element && root.shadowRoot ? allIn(root.shadowRoot) : [])].concat(
    own.flatMap((element) => (element.shadowRoot ? [element, ...allIn(element.shadowRoot)] : element)),
  );
}

export const parentOf = (element: Element): Element | undefined =>
  element.assignedSlot ?? element.parentElement ?? (element.getRootNode() as Partial<ShadowRoot>).host;

/** The element, and then all that holds it. */
export function lineOf(element: Element | undefined): Element[] {
  return element ? [element, ...lineOf(parentOf(element))] : [];
}

export function isShown(element: Element): boolean {
  const { width, height, right } = element.getBoundingClientRect();
  return width > 2 && height > 2 && right > 0 && element.checkVisibility({ visibilityProperty: true });
}

export function elementAt(root: Document | ShadowRoot, x: number, y: number): Element | undefined {
  const found = root.elementFromPoint(x, y) ?? undefined;
  const inner = found?.shadowRoot && found.shadowRoot !== root ? elementAt(found.shadowRoot, x, y) : undefined;
  return inner ?? found;
}

/** What a click on its middle would land on, which is what covers its frame if anything does. Out of view, nothing. */
export function hitOn(element: Element): Element | undefined {
  const [{ left, right, top, bottom }, view] = [element.getBoundingClientRect(), element.ownerDocument.defaultView!];
  const [x, y] = [
    (Math.max(0, left) + Math.min(view.innerWidth, right)) / 2,
    (Math.max(0, top) + Math.min(view.innerHeight, bottom)) / 2,
  ];
  const overFrame = view.frameElement && hitOn(view.frameElement);
  if (overFrame && overFrame !== view.frameElement) return overFrame;
  return top < view.innerHeight && bottom > 0 && left < view.innerWidth
    ? elementAt(element.ownerDocument, x, y)
    : undefined;
}

/** Much as a screen reader says it. */
export function nameOf(element: Element): string {
  const { labels, innerText, placeholder, type, value } = element as HTMLInputElement;
  const labelledBy = (element.getRootNode() as Document).getElementById(element.getAttribute('aria-labelledby') ?? '');
  const names = [
    labelledBy?.textContent,
    element.getAttribute('aria-label'),
    labels?.[0]?.innerText,
    element.localName === 'input' && ['button', 'submit', 'reset'].includes(type) ? value || type : innerText,
    element.querySelector('slot') && (element.getRootNode() as Partial<ShadowRoot>).host?.textContent,
    placeholder,
    element.getAttribute('title'),
    element.querySelector('[alt]')?.getAttribute('alt'),
    element.querySelector('title')?.textContent,
  ];
  return names.map((name) => plain(name)).find(Boolean) ?? '';
}

/** Without that of the elements in it. */
export const ownTextOf = ({ childNodes }: Element): string =>
  plain([...childNodes].map((node) => (node.nodeType === Node.TEXT_NODE ? node.textContent : '')).join(' '), 40);

/** What its own markup says of it. Of a URL, only the end: the rest is the same for all. */
export function hintsOf(element: Element): string {
  const values = [...element.attributes]
    .filter(({ name, value }) => HINTS.test(name) && !value.startsWith('data:'))
    .map(({ name, value }) => (/src|href/.test(name) ? value.replace(/^.*\/(?=.)/, '') : value))
    // A handler that removes an element or a class deletes nothing.
    .map((value) => value.replace(/\.remove\w*\(/g, ' '));
  const { backgroundImage } = getComputedStyle(element);
  const drawn = [
    /[\w-]+(?=\.\w+"\)$)/.exec(backgroundImage)?.[0],
    /"(.+)"/.exec(getComputedStyle(element, '::before').content)?.[1],
  ];
  const tag = element.localName.includes('-') ? element.localName : '';
  return [tag, ...values, ...drawn].map((value) => plain(value, 300)).join(' ');
}

/** With the icons and the hidden text in it. */
export function deepHintsOf(element: Element): string {
  return [plain(element.textContent), ...[element, ...allIn(element).slice(0, MOST_PARTS)].map(hintsOf)].join(' ');
}
