// Says which document a frame holds. It is evaluated on demand, so it also works where our scripts come late.
import { clock } from '../../../../common/page/clock.js';
import { provided } from '../../../../common/page/wrap.js';
import type { PageUse } from './watch.bundle.js';

export interface PageDocument {
  /** No two documents of one frame have the same. */
  originMs: number;
  /** The time since the navigation that led to it began. */
  ageMs: number;
  /** The way to its frame from the top, such as `/0/2/`. */
  place: string;
  /** Without its query, which may hold a token. */
  address: string;
  /** It has asked for the microphone, made a call or a context, or tried to play. */
  usesSound: boolean;
}

function placeOf(frame: Window): string {
  const { parent } = frame;
  if (parent === frame) return '/';
  return `${placeOf(parent)}${Array.from({ length: parent.length }, (_, i) => parent[i]).indexOf(frame)}/`;
}

function usesSound(): boolean {
  const { microphone = 'never', call, awaitsCall } = provided<{ use(): PageUse }>('watch')?.use() ?? {};
  const sources = provided<{ count(): number }>('autoplay')?.count() ?? 0;
  // One that was started muted, or by its own controls, is not among the sources.
  const players = [...document.querySelectorAll<HTMLMediaElement>('audio, video')];
  const isPlaying = players.some(({ paused, muted }) => !paused && !muted);
  return microphone !== 'never' || Boolean(call ?? awaitsCall) || sources > 0 || isPlaying;
}

export function install(): PageDocument {
  return {
    originMs: clock.timeOrigin,
    ageMs: clock.now(),
    place: placeOf(window),
    address: location.href.replace(/[?#].*/, ''),
    usesSound: usesSound(),
  };
}
