import type { Clock, InternedKind, Packet } from './packet.js';

const [MONOTONIC, BOOTTIME] = [3, 6];
const FIRST_SEQUENCE_CLOCK = 64;

/** For each of the system's clocks, what to add to reach the monotonic one. */
export type ClockOffsetsUs = Map<number, number>;

/** The state that the packets of one writer build up: interned text, defaults and clocks. */
export class Sequence {
  defaults: NonNullable<Packet['defaults']> = {};
  readonly #interned: Record<InternedKind, Map<number, string>> = {
    category: new Map(),
    name: new Map(),
    annotation: new Map(),
    string: new Map(),
  };
  readonly #clocks = new Map<number, Clock & { offsetUs: number }>();
  /** How many things it remembers. */
  size = 1;

  constructor(private readonly offsetsUs: ClockOffsetsUs) {}

  /** Takes in a packet's state, and returns its time on the monotonic clock if that can be known. */
  advance(packet: Packet): number | undefined {
    if (packet.defaults) this.defaults = packet.defaults;
    for (const { kind, id, text } of packet.interned ?? []) {
      this.#interned[kind].set(id, text);
      this.size++;
    }
    if (packet.clocks) this.#synchronize(packet.clocks);
    if (packet.timestamp === undefined) return undefined;

    const id = packet.clockId ?? this.defaults.clockId ?? BOOTTIME;
    if (id < FIRST_SEQUENCE_CLOCK) return packet.timestamp / 1000 + (this.offsetsUs.get(id) ?? 0);
    const clock = this.#clocks.get(id);
    if (!clock) return undefined;
    const ticks = clock.isIncremental ? (clock.value += packet.timestamp) : packet.timestamp;
    return ticks * (clock.unitNs / 1000) + clock.offsetUs;
  }

  text(kind: InternedKind, reference: string | number | undefined): string | undefined {
    return typeof reference === 'number' ? this.#interned[kind].get(reference) : reference;
  }

  #synchronize(clocks: Clock[]): void {
    // Chrome's own clock is the system's cut down to microseconds, so cutting both alike keeps slices exact.
    const wholeUs = ({ value, unitNs }: Clock): number => Math.floor(value * (unitNs / 1000));
    const anchor = clocks.find(({ id }) => id === MONOTONIC) ?? clocks.find(({ id }) => id < FIRST_SEQUENCE_CLOCK);
    for (const clock of clocks) {
      const offsetUs = anchor ? wholeUs(anchor) + (this.offsetsUs.get(anchor.id) ?? 0) - wholeUs(clock) : 0;
      if (clock.id >= FIRST_SEQUENCE_CLOCK) {
        this.#clocks.set(clock.id, { ...clock, offsetUs });
        this.size++;
      } else if (anchor?.id === MONOTONIC) this.offsetsUs.set(clock.id, offsetUs);
    }
  }
}
