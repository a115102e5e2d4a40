import type { Locator, Page } from '@playwright/test';
import { parse } from 'yaml';

/** More would be no help in a list. */
const MOST_BUTTONS = 20;

export interface Button {
  selector: string;
  /** As a screen reader says it. */
  name: string;
  isEnabled: boolean;
}

async function factsOf(button: Locator): Promise<{ id: string; name: string; isEnabled: boolean }> {
  const quick = { timeout: 1000 };
  const [id, snapshot, isEnabled] = await Promise.all([
    button.getAttribute('id', quick),
    button.ariaSnapshot(quick),
    button.isEnabled(quick),
  ]);
  const [entry = ''] = (parse(snapshot) ?? []) as (string | object)[];
  const quoted = /^button (".*")/.exec(typeof entry === 'string' ? entry : Object.keys(entry)[0]!)?.[1];
  return { id: id ?? '', name: quoted ? (JSON.parse(quoted) as string) : '', isEnabled };
}

/** The buttons that a user can see, in every frame, each with a selector that finds it alone. */
export async function buttonsOf(page: Page): Promise<Button[]> {
  const buttons: Button[] = [];
  for (const frame of page.frames()) {
    // A frame, or a button, may go while it is asked.
    const shown = await frame
      .getByRole('button')
      .all()
      .catch(() => []);
    const all = await Promise.all(shown.slice(0, MOST_BUTTONS).map(factsOf)).catch(() => []);
    all.forEach((own, i) => {
      const { id, name, isEnabled } = own;
      const namesakes = all.filter((other) => other.name === name);
      // An id with a number in it is often made anew for each build.
      const hasId =
        (name ? /^[a-z][a-z_-]*$/i : /^[a-z][\w-]*$/i).test(id) &&
        all.every((other) => other === own || other.id !== id);
      const byName = `role=button[name=${JSON.stringify(name)}]${namesakes.length > 1 ? ` >> nth=${namesakes.indexOf(own)}` : ''}`;
      buttons.push({ selector: hasId ? `#${id}` : name ? byName : `role=button >> nth=${i}`, name, isEnabled });
    });
  }
  return buttons.slice(0, MOST_BUTTONS);
}
