import { lineOf, plain } from './elements.js';

const ROLES: Record<string, string> = {
  button: 'button',
  a: 'link',
  submit: 'button',
  checkbox: 'checkbox',
  radio: 'radio',
  text: 'textbox',
};
const NAMING = ['data-testid', 'aria-label', 'title', 'name', 'placeholder', 'data-key', 'data-note', 'for'];
/** Others are often made anew for each build, or say only what state the element is in. */
const isLasting = (name: string): boolean =>
  /^[a-z][a-z_-]*\d{0,2}$/i.test(name) &&
  !/^(css|sc|svelte|jsx|radix|mui|react|ember)\b|active|hover|focus|selected/i.test(name);

function tagAndClass(element: Element): string {
  const classes = [...element.classList].filter(isLasting).slice(0, 2);
  return [element.localName, ...classes].join('.');
}

/** Playwright selectors that may find the element again, the likeliest to last first. */
export function selectorsFor(element: Element, name: string): string[] {
  const role =
    element.getAttribute('role') ?? ROLES[element instanceof HTMLInputElement ? element.type : element.localName];
  const text = plain(element.textContent);
  const holder = lineOf(element).find((each) => each !== element && isLasting(each.id));
  const selectors = [
    isLasting(element.id) && `#${element.id}`,
    role && name && name.length <= 40 && `role=${role}[name=${JSON.stringify(name)}]`,
    ...NAMING.map((key) => element.getAttribute(key) && `[${key}=${JSON.stringify(element.getAttribute(key))}]`),
    text && text.length <= 40 && element.localName !== 'body' && `text=${JSON.stringify(text)}`,
    tagAndClass(element),
    holder && `#${holder.id} ${tagAndClass(element)}`,
  ];
  return selectors.filter((each): each is string => Boolean(each));
}
