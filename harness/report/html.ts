/** Text that is markup already. Everything else is escaped on its way into a page. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | null | undefined | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  return content === 0 || content ? String(content).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`) : '';
}

export function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, i) => part + render(values[i])).join(''));
}

/** Mid tones, which read on both a light and a dark page. */
export const COLOURS = {
  plain: '#3b82f6',
  warn: '#d97706',
  good: '#16a34a',
  bad: '#ef4444',
  unsure: '#a855f7',
  faint: '#8888',
};

export function coloured(colour: string, text: string): Markup {
  return markup`<b style="color:${colour}">${text}</b>`;
}

/** Styles are inline, since Allure drops style sheets. */
export function table(head: string[], rows: Content[][]): Markup {
  const style = `padding:4px 8px;white-space:normal;text-align:left;vertical-align:middle;border:0;border-bottom:1px solid ${COLOURS.faint}`;
  const body = rows.map((cells) => markup`<tr>${cells.map((cell) => markup`<td style="${style}">${cell}</td>`)}</tr>`);
  return markup`<table style="border-collapse:collapse;margin:8px 0 16px;font-variant-numeric:tabular-nums"><thead><tr>${head.map((name) => markup`<th style="${style}">${name}</th>`)}</tr></thead><tbody>${body}</tbody></table>`;
}
