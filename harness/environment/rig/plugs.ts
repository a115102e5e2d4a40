import type { Framed } from '../../common/bundle.js';
import type { DeviceName, Role } from '../../common/lanes.js';

/** One endpoint's place for devices of one kind. */
export interface Socket {
  role: Role;
  device: DeviceName;
}

/** Makes a socket hold the devices of these numbers, the last as its default. Gives the monotonic time at which it did. */
export type Rewire = (socket: Socket, numbers: number[], before: number[], pages: Framed[]) => Promise<number>;

/** The device that the rig begins with. */
export const FIRST_DEVICE = 1;
const REWIRING_MS = 5;

/** Which devices are plugged in. Each new one has a number of its own, and so a new id and label. */
export class Plugs {
  readonly #sockets = new Map<string, Socket & { numbers: number[]; made: number }>();

  constructor(private readonly rewire: Rewire) {}

  /** Adds a device, or takes the default one away. `pages` are the endpoint's. */
  async change(
    { isIn, ...socket }: Socket & { isIn: boolean },
    pages: Framed[],
  ): Promise<{ atMs: number; errorMs: number }> {
    const key = `${socket.role} ${socket.device}`;
    const { numbers: before, made } = this.#sockets.get(key) ?? { numbers: [FIRST_DEVICE], made: FIRST_DEVICE };
    const numbers = isIn ? [...before, made + 1] : before.slice(0, -1);
    this.#sockets.set(key, { ...socket, numbers, made: made + Number(isIn) });
    return { atMs: await this.rewire(socket, numbers, before, pages), errorMs: REWIRING_MS };
  }

  async restore(pages: Framed[]): Promise<void> {
    for (const [key, { role, device, numbers }] of this.#sockets) {
      this.#sockets.delete(key);
      await this.rewire({ role, device }, [FIRST_DEVICE], numbers, pages);
    }
  }
}
