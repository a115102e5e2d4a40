// Tries what can be operated on a page, the likeliest first, until there is sound or capture.
import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../../common/errors.js';
import { shortened } from '../../common/text.js';
import type { Frames } from '../../common/time.js';
import type { PageStep } from '../../scenario/schema.js';
import { labelOf } from '../../environment/targets/app/steps.js';
import { until } from '../../environment/targets/browser.js';
import type { Control, View } from './control.js';
import { isHeld, isHeldToTalk, type Move, movesIn, valueFor } from './ranking.js';
import { dangerOf } from './safety.js';
import { cellsToSet } from './sequencer.js';
import type { Visit } from './visit.js';

export const SEARCH_LIMITS = { moves: 30, lengthS: 60 };
/** How long each kind of move is given to show an effect. */
const EFFECT_MS = { starter: 3000, way: 1500, note: 700, guess: 600, bar: 4000, given: 5000, pending: 8000 };
/** How long a page is given to show anything to press, and then something likely. */
const LOADING_MS = { any: 10_000, likely: 2000, quiet: 400 };
/** A page that draws with WebGL and no GPU can take seconds over a click. */
const CLICK_TIMEOUT_MS = { usual: 3000, starter: 12_000 };
/** What a step has just brought up is likelier than it reads, and each of many alike is less so than the last. */
const BONUS = { fresh: 14, alike: -12, asked: 60 };
const MOST_ALIKE = { tried: 3, among: 8 };
const IS_PENDING = /connecting|loading|starting|joining|buffering|please wait/i;

export type Sign = 'microphone' | 'sound';

export interface Sought {
  /** The signs that end the search. */
  wants: Sign[];
  /** One that the user says plays a note. */
  key?: string;
  /** Whether to try notes first, or never. */
  playsNotes?: boolean;
}

export interface Taken {
  step: PageStep;
  move?: Move;
  /** It is the user's own, or a fill, or it opened the microphone. */
  isKept: boolean;
  /** The step that brought its control up. */
  after?: Taken;
  /** It brought up something more to try. */
  hasLedOn?: boolean;
  /** It went to this page. */
  address?: string;
}

const isReady = ({ control }: Move): boolean => !control?.isDisabled && !control?.isCovered;
const isLikely = ({ role }: Move): boolean => role !== 'guess';

export class Search {
  /** What has been done since the page was opened. */
  path: Taken[] = [];
  /** Where the bus stood at the last step. */
  frame: Frames = 0;
  /** Each move, as it was printed. */
  readonly told: string[] = [];
  /** The longest run of steps of which each led on. */
  #furthest: Taken[] = [];
  readonly #tried = new Map<string, Move>();
  /** Each move that has been possible in this opening, with the step that made it so. */
  #seen = new Map<string, Taken | undefined>();
  readonly #room = `latency${Math.floor(1e6 * Math.random())}`;
  #deadlineMs = Infinity;
  #hasSetCells = false;

  constructor(
    private readonly visit: Visit,
    private readonly sought: Sought,
    private readonly tell: (text: string) => void,
  ) {}

  get steps(): PageStep[] {
    return this.path.map(({ step }) => step);
  }

  get isSpent(): boolean {
    return this.told.length >= SEARCH_LIMITS.moves || performance.now() > this.#deadlineMs;
  }

  /** Takes the user's own steps, or else waits for the page to load. */
  async begin(given: PageStep[]): Promise<Sign | undefined> {
    const acts = given.some(({ wait }) => wait === undefined);
    for (const step of given) {
      this.tell(`Taking your step: ${this.visit.log.scrub(labelOf(step))}`);
      this.frame = this.visit.frames;
      await this.visit.take(step);
      this.path.push({ step, isKept: true });
    }
    this.#furthest = [...this.path];
    const last = this.path.at(-1);
    const sign = acts
      ? await this.#effect(last?.step.fill ? EFFECT_MS.guess : EFFECT_MS.given, false)
      : await this.#loaded();
    this.#note(await this.visit.view(), last);
    this.#deadlineMs = performance.now() + 1000 * SEARCH_LIMITS.lengthS;
    return sign;
  }

  /** Goes on until there is a sign, or nothing is left to try. */
  async find(): Promise<Sign | undefined> {
    while (!this.isSpent) {
      const [move] = await this.next();
      // A sequencer with no Play is always running.
      if (!(move && isLikely(move)) && (await this.#setCells(await this.visit.view()))) {
        this.frame = this.visit.frames;
        const sign = await this.#effect(EFFECT_MS.bar, false);
        if (sign) return sign;
        continue;
      }
      // A sequencer that is running comes to a cell only once in a bar.
      const isCell = move?.control?.kind === 'toggle' && this.path.some((taken) => taken.move?.role === 'starter');
      const patienceMs = isCell ? EFFECT_MS.bar : undefined;
      const sign = move ? await this.make(move, patienceMs) : await this.#effect(EFFECT_MS.starter, true);
      if (sign) return this.#shorten(sign);
      if (move ?? this.untried(await this.visit.view()).length > 0) continue;
      // A dead end.
      const turn = this.path.findLastIndex(({ hasLedOn, isKept }) => hasLedOn && !isKept);
      if (turn < 0) break;
      await this.#goBackBefore(turn);
    }
    return undefined;
  }

  /** What is left to try. A likely control may be disabled only until a name is filled in, so that is done first. */
  async next(): Promise<Move[]> {
    const view = await this.visit.view();
    const isWaiting = movesIn(view).some((move) => isLikely(move) && move.control?.isDisabled);
    return this.untried(isWaiting && (await this.#fill(view)) ? await this.visit.view() : view);
  }

  /** The likeliest first. */
  untried(view: View): Move[] {
    const [moves, tried, last] = [movesIn(view), [...this.#tried.values()], this.path.at(-1)];
    const { wants, key, playsNotes } = this.sought;
    const own: Move[] = key ? [{ identity: key, look: 'key', key, role: 'note', rank: 200 }] : [];
    const alikeIn = (some: Move[], { look }: Move): number => some.filter((each) => each.look === look).length;
    const triesNotes = (playsNotes ?? wants.includes('sound')) && !key;
    return [...own, ...moves.filter(({ role }) => triesNotes || role !== 'note')]
      .filter((move) => isReady(move) && !this.#tried.has(move.identity))
      .filter((move) => alikeIn(tried, move) < MOST_ALIKE.tried || alikeIn(moves, move) < MOST_ALIKE.among)
      .map((move) => {
        const isFresh = last !== undefined && this.#seen.get(move.identity) === last;
        const bonus = (isFresh ? BONUS.fresh : 0) + (playsNotes && move.role === 'note' ? BONUS.asked : 0);
        return { ...move, rank: move.rank + bonus + BONUS.alike * Math.min(2, alikeIn(tried, move)) };
      })
      .sort((a, b) => b.rank - a.rank);
  }

  /** Whether the last step brought this up. */
  isFresh({ identity }: Move): boolean {
    return !this.#seen.has(identity) || (this.path.length > 0 && this.#seen.get(identity) === this.path.at(-1));
  }

  /** Makes a move of the last view, after filling what must be filled first. */
  async make(move: Move, patienceMs = EFFECT_MS[move.role]): Promise<Sign | undefined> {
    const { visit } = this;
    const selector = move.control && (await visit.selectorOf(move.control));
    const step = move.key ? { press: move.key } : { click: selector };
    // Bringing it into sight may have shown that it is covered, or what else lies under the pointer.
    const before = await visit.view();
    const isSafe =
      move.key ?? (selector && movesIn(before).some((each) => each.identity === move.identity && isReady(each)));
    this.#tried.set(move.identity, move);
    if (!isSafe) return undefined;
    await visit.confine();
    if (move.role !== 'note' && (move.role !== 'guess' || move.control?.kind === 'button')) await this.#fill(before);
    if (move.role === 'starter') await this.#setCells(before);

    const [address, after] = [
      await visit.address(),
      move.key ? this.path.findLast(({ hasLedOn }) => hasLedOn) : this.#seen.get(move.identity),
    ];
    this.told.push(move.key ? `the key ${move.key}` : this.#called(move.control!, selector!));
    this.tell(`${move.key ? 'Pressing' : 'Clicking'} ${this.told.at(-1)}.`);
    this.frame = visit.frames;
    // A busy page may take the click, and be too slow to say so.
    if (!(await this.#tries(step, move)) && (await visit.view()).clickCount <= before.clickCount) return undefined;
    const taken: Taken = { step, move, after, isKept: false };
    this.path.push(taken);
    // What is held to talk may close the microphone again at once.
    const sign =
      isHeldToTalk(move, before) && this.sought.wants.includes('microphone')
        ? 'microphone'
        : ((await this.#effect(patienceMs, true)) ?? (await this.#strikeAgain()));
    const [view, now] = [await visit.view(), await visit.address().catch(() => address)];
    if (now !== address) taken.address = now;
    if (view.controls.length > before.controls.length) taken.hasLedOn = true;
    const fresh = this.#learn(view, taken, move);
    const countIn = (each: View): number => movesIn(each).filter(isReady).length;
    const hasLeft = taken.address ?? countIn(view) < countIn(before) / 2;
    const isAside = !isLikely(move) || move.control?.kind === 'link';
    if (!sign && hasLeft && isAside && !fresh.some(({ role }) => role === 'starter' || role === 'note'))
      await this.#goBackBefore(this.path.length - 1);
    return sign;
  }

  /** Notes what a step has changed, and gives the moves that it brought up. */
  #learn(view: View, taken: Taken, move: Move): Move[] {
    this.#note(view, taken);
    const fresh = this.untried(view).filter((each) => this.isFresh(each));
    if (fresh.length > 0 || taken.address) taken.hasLedOn = true;
    // An instrument may have been waiting for this.
    if (move.role !== 'note' && (isLikely(move) || taken.hasLedOn || this.sought.key))
      for (const { identity, role } of this.#tried.values()) if (role === 'note') this.#tried.delete(identity);
    if (isLikely(move) && taken.hasLedOn && this.#needed().length > this.#furthest.length)
      this.#furthest = this.#needed();
    return fresh;
  }

  /** An instrument's first note often only wakes its audio. */
  async #strikeAgain(): Promise<Sign | undefined> {
    const { step, move } = this.path.at(-1)!;
    const isRepeatable = move?.role === 'note' && (await this.canRepeat()) && (await this.#tries(step, move));
    return isRepeatable ? this.#effect(EFFECT_MS.note, true) : undefined;
  }

  #goBackBefore(at: number): Promise<void> {
    return this.#replay(this.path.slice(0, at).filter(({ hasLedOn, isKept }) => hasLedOn ?? isKept));
  }

  /** Whether the last step's control is still there, and still reads as it did. */
  async canRepeat(): Promise<boolean> {
    const { move } = this.path.at(-1) ?? {};
    return (
      !move?.control ||
      movesIn(await this.visit.view()).some((each) => each.identity === move.identity && isReady(each))
    );
  }

  /** Keeps all that was done so far, whatever follows. */
  keep(): void {
    for (const taken of this.path) taken.isKept = true;
  }

  /** Opens the page afresh, and takes the same steps. */
  async again(): Promise<void> {
    await this.#replay(this.path);
    await this.#effect(EFFECT_MS.pending, false);
  }

  /** Goes back to where the steps that worked had led. */
  async returnToFurthest(): Promise<void> {
    if (this.path.length !== this.#furthest.length) await this.#replay(this.#furthest);
  }

  #called({ name, kind }: Control, selector: string): string {
    const shown = shortened(this.visit.log.scrub(name), 40);
    return kind === 'anywhere' ? 'the page' : shown ? `"${shown}"` : shortened(selector, 60);
  }

  async #tries(step: PageStep, move?: Move): Promise<boolean> {
    const timeoutMs = CLICK_TIMEOUT_MS[move?.role === 'starter' ? 'starter' : 'usual'];
    return this.visit.take(step, { timeoutMs, isHeld: isHeld(move) }).then(
      () => true,
      (error: unknown) =>
        error instanceof LatencyError && error.code === 'PAGE_FAILED' ? false : Promise.reject(error as Error),
    );
  }

  /** Gives whether it filled any field. */
  async #fill({ controls }: View): Promise<boolean> {
    const { length } = this.path;
    for (const control of controls) {
      const value = valueFor(control, this.#room);
      const fill = value && (await this.visit.selectorOf(control));
      if (!fill || this.steps.some((step) => step.fill === fill)) continue;
      this.tell(`Typing "${value}" into ${this.#called(control, fill)}.`);
      if (await this.#tries({ fill, value })) this.#keepAside({ fill, value });
    }
    return this.path.length > length;
  }

  /** An empty sequencer would run in silence. Gives whether it set any cell. */
  async #setCells(view: View): Promise<boolean> {
    const cells = cellsToSet(view).filter((cell) => !cell.isCovered && !cell.isDisabled && !dangerOf(cell));
    if (this.#hasSetCells || cells.length === 0 || !this.sought.wants.includes('sound')) return false;
    this.#hasSetCells = true;
    this.tell(`Clicking ${cells.length} cells of its empty grid.`);
    for (const cell of cells) {
      const click = await this.visit.selectorOf(cell);
      if (click && (await this.#tries({ click }))) this.#keepAside({ click });
    }
    // A cell may sound as it is set.
    this.#keepAside({ wait: LOADING_MS.quiet });
    await sleep(LOADING_MS.quiet);
    return true;
  }

  #keepAside(step: PageStep): void {
    this.path.push({ step, isKept: true, after: this.path.findLast(({ hasLedOn }) => hasLedOn) });
  }

  #note(view: View, by: Taken | undefined): void {
    for (const { identity } of movesIn(view).filter(isReady))
      if (!this.#seen.has(identity)) this.#seen.set(identity, by);
  }

  async #sign(): Promise<Sign | undefined> {
    const { wants } = this.sought;
    if (wants.includes('microphone') && (await this.visit.hasMicrophone())) return 'microphone';
    return wants.includes('sound') && this.visit.hasSoundedSince(this.frame) ? 'sound' : undefined;
  }

  /** Waits for a sign: longer while the page is plainly at work, and, if it `mayLeadOn`, less once something likely has come up. */
  async #effect(patienceMs: number, mayLeadOn: boolean): Promise<Sign | undefined> {
    const { visit } = this;
    for (const startMs = performance.now(); ; await sleep(100)) {
      const [waitedMs, sign] = [performance.now() - startMs, await this.#sign()];
      if (sign ?? waitedMs > Math.max(patienceMs, EFFECT_MS.pending)) return sign;
      if (waitedMs < EFFECT_MS.guess) continue;
      const view = await visit.view();
      if (view.isStartingSound || (await visit.isOpeningMicrophone())) continue;
      const isPending = view.controls.length === 0 || view.controls.some(({ name }) => IS_PENDING.test(name));
      if (isPending && patienceMs >= EFFECT_MS.way) continue;
      const hasLedOn = mayLeadOn && this.untried(view).some((move) => isLikely(move) && !this.#seen.has(move.identity));
      if (hasLedOn || waitedMs > patienceMs) return this.#sign();
    }
  }

  /** A page may draw its controls late, keep them disabled while it loads, or want a name first. */
  async #loaded(): Promise<Sign | undefined> {
    const [{ visit }, startMs] = [this, performance.now()];
    let view = await visit.view();
    await until(LOADING_MS.any, async () => {
      const [waitedMs, before] = [performance.now() - startMs, view];
      await sleep(LOADING_MS.quiet);
      view = await visit.view();
      if (await this.#sign()) return true;
      const moves = movesIn(view).filter(({ control }) => control);
      const isStill =
        view.fetchedAfterLoadMs === before.fetchedAfterLoadMs && view.controls.length === before.controls.length;
      if (moves.some((move) => isLikely(move) && isReady(move))) return isStill || waitedMs > LOADING_MS.likely;
      const needsUser = view.controls.some(({ kind }) => kind === 'field' || kind === 'toggle');
      const isLoading = moves.some(isLikely)
        ? !needsUser
        : IS_PENDING.test(view.text.slice(0, 200)) || view.controls.every(({ kind }) => kind === 'anywhere');
      return waitedMs > LOADING_MS.likely && !(isLoading && !view.hearsKeys);
    });
    // A run would act as soon as the page has loaded, which may be before its sounds or its handlers have.
    const wait = 100 * Math.ceil(view.fetchedAfterLoadMs / 100);
    if (wait > LOADING_MS.quiet) this.path.push({ step: { wait }, isKept: true });
    return this.#sign();
  }

  /** The last step, those that are kept, and those that brought their controls up. */
  #needed(): Taken[] {
    const needed = new Set(this.path.filter((taken) => taken.isKept || taken === this.path.at(-1)));
    for (const { after } of needed) if (after) needed.add(after);
    return this.path.filter((taken) => needed.has(taken));
  }

  async #replay(path: Taken[]): Promise<void> {
    await this.visit.open();
    await sleep(LOADING_MS.quiet);
    [this.path, this.#seen] = [[], new Map<string, Taken | undefined>()];
    this.#note(await this.visit.view(), undefined);
    for (const taken of path) {
      if (taken.move) await this.visit.confine();
      this.frame = this.visit.frames;
      await this.visit.take(taken.step, { isHeld: isHeld(taken.move) }).catch(() => undefined);
      this.path.push(taken);
      await sleep(LOADING_MS.quiet);
      this.#note(await this.visit.view(), taken);
    }
  }

  /**
   * Times count from the last step, so it must be the one that starts the sound. Where steps with no effect went before it,
   * this tries it without them; and then a starter after it, which may have been slow, or had an empty pattern to play.
   */
  async #shorten(sign: Sign): Promise<Sign | undefined> {
    const [all, needed, last] = [this.path, this.#needed(), this.path.at(-1)?.move];
    const unplayed = all.filter((taken) => needed.includes(taken) || taken.move?.role !== 'note');
    // A silent note before one that sounds changes nothing.
    if (last?.role === 'note') this.path = unplayed;
    if (this.path.length === needed.length) return sign;
    const starter = all.find((taken) => taken.move?.role === 'starter' && !needed.includes(taken));
    const started =
      starter && last?.role !== 'note'
        ? [[...needed.slice(0, last?.role === 'starter' ? -1 : undefined), starter]]
        : [];
    const paths =
      last?.control?.kind === 'toggle' && sign === 'sound'
        ? [...started, needed, unplayed]
        : [needed, ...started, unplayed];
    this.tell('Opening the page again, to see which of those steps it needs.');
    for (const path of paths) {
      await this.#replay(path);
      const patienceMs = path === needed ? EFFECT_MS.starter : EFFECT_MS.pending;
      const found = (await this.#effect(patienceMs, false)) ?? (await this.#strikeAgain());
      if (found) return found;
    }
    return undefined;
  }
}
