// A step's part in the page, for drivers that know none of Playwright's selectors.

export interface Request {
  selector: string;
  /** What to put in a field, or to choose in a list. */
  value?: string;
}

const isShown = (element: Element): boolean =>
  element.getClientRects().length > 0 && getComputedStyle(element).visibility !== 'hidden';

function find(selector: string): Element | undefined {
  if (!selector.startsWith('text=')) return [...document.querySelectorAll(selector.replace(/^css=/, ''))].find(isShown);
  const plain = (text: string): string => text.replace(/\s+/g, ' ').trim();
  const [, quoted, loose] = /^text=(?:["'](.*)["']|(.*))$/s.exec(selector)!;
  const says = (element: Element): boolean => {
    const text = plain((element as HTMLElement).innerText ?? '');
    return (
      isShown(element) &&
      (quoted === undefined ? text.toLowerCase().includes(plain(loose!).toLowerCase()) : text === quoted)
    );
  };
  return [document.body, ...document.body.querySelectorAll('*')].find(
    (element) => says(element) && ![...element.children].some(says),
  );
}

/** Where the element's middle is, or null while it is not shown. */
export function install({ selector, value }: Request): { x: number; y: number } | null {
  const element = find(selector);
  if (!element) return null;
  element.scrollIntoView({ block: 'nearest' });
  if (value !== undefined) {
    const option =
      element instanceof HTMLSelectElement
        ? [...element.options].find((each) => [each.value, each.label].includes(value))
        : { value };
    if (!option) return null;
    (element as HTMLElement).focus();
    // Through the prototype, since frameworks ignore a change that passed their own setter.
    Reflect.set(Reflect.getPrototypeOf(element)!, 'value', option.value, element);
    for (const type of ['input', 'change']) element.dispatchEvent(new Event(type, { bubbles: true }));
  }
  const { left, top, width, height } = element.getBoundingClientRect();
  return { x: Math.round(left + width / 2), y: Math.round(top + height / 2) };
}
