// The seam behind which the lanes are made. Nothing outside this folder knows how.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Framed, Scriptable } from '../../common/bundle.js';
import type { CleanUp } from '../../common/clean-up.js';
import type { Faults } from '../../common/faults.js';
import type { GuestRole, LaneName, MicrophoneLane, Piece, RigFacts, Role, RoomLane } from '../../common/lanes.js';
import type { Env } from '../../common/process.js';
import type { Plugs } from './plugs.js';

export type { Role };

export interface StreamCounts {
  inputs: number;
  outputs: number;
}

/** How a program gets the rig's devices. It is known before the rig is up, so that a browser can start meanwhile. */
export interface Devices {
  /** The browser's own audio service opens them, so they have buffers, voice processing and a trace. */
  areReal: boolean;
  /** For Chromium. */
  flags: string[];
  /** Waits until a page that has loaded can be heard. */
  ready?(tab: Framed): Promise<unknown>;
  /** Readies a profile's pages, before they get the script. */
  attach?(pages: Scriptable, role: Role): Promise<void>;
  /** The whole environment of a program, with which it can reach these devices and no others. */
  envFor(role: Role, base?: Record<string, string | undefined>): Env;
  /** Page code that shows a page its own microphone, speaker and camera, and no others. */
  scriptFor(role: Role): string;
}

/** Virtual devices whose lanes share one sample clock. */
export interface Rig {
  facts: RigFacts;
  plugs: Plugs;
  /** A test's rig gives pages their devices from the start, but plays and records only from this call until its clean-up runs. */
  wake?(until: CleanUp): Promise<void>;
  /** Queues sound for a microphone. Its lane shows when it got there. With `hasMore`, the next follows with no gap. */
  play(samples: Float32Array, hasMore?: boolean, lane?: MicrophoneLane): void;
  /** Gets the lanes as they arrive. Between listeners they are dropped. */
  listen(listener: ((piece: Piece) => void) | undefined): void;
  /** The streams that the target has running. Asking may disturb them, so ask only while no signal plays. */
  countStreams(): Promise<StreamCounts>;
  /** Gives another endpoint devices of its own. This and the next two last until their clean-up runs. */
  addEndpoint(role: GuestRole, until: CleanUp): Promise<void>;
  /** Lets sound into a microphone beside its signal. */
  openRoom(room: Room, until: CleanUp): Promise<void>;
  /** Plays a sound round and round, into an open room or the receiver's microphone. */
  playRound(lane: RoomLane | 'receiverMic', samples: Float32Array, until: CleanUp): void;
}

export interface Room {
  lane: RoomLane;
  leak?: { from: LaneName; gainDb: number; delayMs: number };
}

/** Makes a rig in the private folder `dir`, and starts nothing yet. Only a wide one can have more than two endpoints. */
export type RigKind = (
  dir: string,
  isWide?: boolean,
) => { devices: Devices; start(faults: Faults, cleanUp: CleanUp): Promise<Rig> };

/** Gives a way to make views of a rig, each with a listener of its own. */
export function sharing(rig: Rig): () => Rig {
  const listeners = new Map<object, (piece: Piece) => void>();
  const tellAll = (piece: Piece): void => listeners.forEach((listener) => listener(piece));
  return () => {
    const view: Rig = {
      ...rig,
      listen(listener) {
        // A rig may hand over what it still holds, and that belongs to those who listened until now.
        rig.listen(listeners.size > 0 ? tellAll : undefined);
        if (listener) listeners.set(view, listener);
        else listeners.delete(view);
        rig.listen(listeners.size > 0 ? tellAll : undefined);
      },
    };
    return view;
  };
}

const POLL_MS = 150;
const TIMEOUT_MS = 5000;

/** Waits until the target both captures and plays, and has stopped opening streams; or until it seems that it never will. */
export async function waitForStreams(rig: Rig): Promise<void> {
  const deadlineMs = performance.now() + TIMEOUT_MS;
  for (let before: StreamCounts | undefined; performance.now() < deadlineMs; await sleep(POLL_MS)) {
    const counts = await rig.countStreams();
    if (counts.inputs > 0 && counts.outputs > 0 && isDeepStrictEqual(counts, before)) return;
    before = counts;
  }
}
