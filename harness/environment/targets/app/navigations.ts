// Notices a page that is replaced in the middle of a run. Its streams go with it, so no figure may be taken across that.
import { setTimeout as sleep } from 'node:timers/promises';
import { installer } from '../../../common/bundle.js';
import { LatencyError } from '../../../common/errors.js';
import { round } from '../../../common/numbers.js';
import { monotonicMs } from '../../../common/time.js';
import type { Tab } from '../tab.js';
import type { PageDocument } from './page/document.bundle.js';

/** A navigation that begins this soon after a step is the step's doing. */
const AFTER_STEP_MS = 1000;
const LOOK_EVERY_MS = 250;

interface Seen extends PageDocument {
  /** When the navigation that led to it began, on our clock. */
  bornMs: number;
  seenMs: number;
}

interface Departure {
  tab: Tab;
  from: Seen;
  to: Seen;
  atMs: number;
}

/** Follows the documents that carry a run's sound, and those that hold their frames. */
export class Navigations {
  readonly #openedMs = monotonicMs();
  #beganMs = Infinity;
  /** For each tab, by place. */
  readonly #carriers = new Map<Tab, Map<string, Seen>>();
  readonly #departures: Departure[] = [];
  readonly #steps: { fromMs: number; toMs: number }[] = [];
  #isOver = false;

  /** `receivers` are those of `tabs` that belong to the second endpoint. `since` names this moment, for the error. */
  constructor(
    private readonly tabs: Tab[],
    private readonly receivers: Tab[],
    private readonly since: string,
  ) {}

  /** A page may first use sound at any time. Looking stops once each tab has, since it takes a little of the page's time. */
  async follow(): Promise<void> {
    const unknown = (): Tab[] => this.tabs.filter((tab) => !this.#carriers.get(tab)?.size);
    while (!this.#isOver && unknown().length > 0) {
      await this.look(unknown());
      await sleep(LOOK_EVERY_MS, undefined, { ref: false });
    }
  }

  stop(): void {
    this.#isOver = true;
  }

  /** Call as the sounds that count begin. Where that `followsStep` at once, the step may still be on its way to another page. */
  begin(followsStep = false): void {
    this.#beganMs = Math.max(monotonicMs(), followsStep ? this.#openedMs + AFTER_STEP_MS : 0);
  }

  /** Takes a step that may ask for another page: at once, or at any time if it `endsSound`. */
  async excusing<T>(step: () => Promise<T>, endsSound: boolean): Promise<T> {
    const span = { fromMs: monotonicMs(), toMs: Infinity };
    this.#steps.push(span);
    const result = await step();
    if (!endsSound) span.toMs = monotonicMs() + AFTER_STEP_MS;
    return result;
  }

  /** Rejects if a page left while the sounds that count played; or, at the run's end, if one left earlier and took the sound with it. */
  async check(isEnd = false): Promise<void> {
    await this.look();
    const departure = this.#departures.find(
      ({ tab, from, atMs }) => atMs >= this.#beganMs || (isEnd && !this.#carriers.get(tab)?.has(from.place)),
    );
    if (!departure) return;
    const { tab, from, to, atMs } = departure;
    const page = this.receivers.includes(tab) ? "the receiver's page" : 'the page';
    const who = from.place === '/' ? `T${page.slice(1)}` : `A frame that carries the sound of ${page}`;
    const what = to.address === from.address ? 'reloaded' : `went from ${from.address} to ${to.address}`;
    const afterS = round(Math.max(0, atMs - this.#openedMs) / 1000, 1);
    throw new LatencyError('PAGE_NAVIGATED', `${who} ${what} in the middle of a run, ${afterS} s after ${this.since}.`);
  }

  async look(tabs = this.tabs): Promise<void> {
    await Promise.all(tabs.map(async (tab) => this.#note(tab, await documentsIn(tab))));
  }

  #note(tab: Tab, documents: Seen[]): void {
    const before = this.#carriers.get(tab) ?? new Map<string, Seen>();
    const holdsSound = ({ place, originMs }: Seen): boolean =>
      [...before.values()].some((carrier) => carrier.originMs === originMs) ||
      documents.some((each) => each.usesSound && each.place.startsWith(place));
    const carriers = new Map(documents.filter(holdsSound).map((each) => [each.place, each]));
    // The top one comes first, so that a page is named before its frames.
    for (const from of [...before.values()].sort((a, b) => a.place.length - b.place.length)) {
      // Its place changes when a frame before it is removed.
      if (documents.some(({ originMs }) => originMs === from.originMs)) continue;
      const to = documents.find(({ place }) => place === from.place);
      // A frame that does not answer may be between two documents, and an earlier look may answer late.
      if (!to || to.seenMs < from.seenMs) carriers.set(from.place, from);
      else if (!this.#steps.some(({ fromMs, toMs }) => to.bornMs >= fromMs && to.bornMs <= toMs))
        this.#departures.push({ tab, from, to, atMs: Math.max(to.bornMs, from.seenMs) });
    }
    this.#carriers.set(tab, carriers);
  }
}

async function documentsIn(tab: Tab): Promise<Seen[]> {
  const seenMs = monotonicMs();
  const ask = (): Promise<PageDocument[]> => tab.evaluateInFrames(installer('document'));
  const first = await ask();
  // A page that leaves while it is asked gives no answer, and the next one does.
  const documents = first.some(({ place }) => place === '/') ? first : await ask();
  const nowMs = monotonicMs();
  return documents.map((each) => ({ ...each, seenMs, bornMs: nowMs - each.ageMs }));
}
