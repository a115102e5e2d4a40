// Runs in every frame before all else, and gives it a microphone and a speaker that live in the page.
import { clock } from '../../../common/page/clock.js';
import { provide } from '../../../common/page/wrap.js';
import { plugged } from './device-list.js';
import { Hub } from './hub.js';
import { endUnpluggedTracks, installMicrophone, liveMicrophones } from './microphone.js';
import { mayPlay } from './natives.js';
import { ASK_TIME, EXCHANGE_FUNCTION, EXCHANGE_MS, type Plugged, type Reply, type Report } from './protocol.js';
import { installSpeaker, speakerState } from './speaker.js';

let hub: Hub | undefined;
let hasChunk = -1;
/** The autoplay policy holds the hub back, as it does the page's own sound. */
let isLocked = false;

const send = (report?: string): Promise<string> => (Reflect.get(globalThis, EXCHANGE_FUNCTION) as typeof send)(report);

function unlock(): void {
  if (!isLocked || !hub || !mayPlay()) return;
  isLocked = false;
  void hub.context.resume();
  if (hub.isInUse) void keepExchanging(hub);
}

function newHub(): Hub {
  isLocked = !mayPlay();
  if (isLocked) {
    for (const type of ['keydown', 'mousedown', 'pointerup']) addEventListener(type, unlock, true);
    // A gesture in another frame can give leave too.
    const timer = clock.setInterval(() => (isLocked ? unlock() : clock.clearInterval(timer)), EXCHANGE_MS);
  }
  return new Hub(async () => Number(await send(ASK_TIME)));
}

async function keepExchanging(own: Hub): Promise<void> {
  for (;;) {
    const dueMs = clock.now() + EXCHANGE_MS;
    const report: Report = { hasChunk, inputs: liveMicrophones(), ...own.report(), ...speakerState(own) };
    const sentMs = clock.now();
    const { nowMs, chunks } = JSON.parse(await send(JSON.stringify(report))) as Reply;
    own.join.add(sentMs, nowMs, clock.now());
    if (own.take(chunks)) hasChunk = chunks.at(-1)?.id ?? hasChunk;
    await new Promise<void>((resolve) => {
      clock.setTimeout(resolve, dueMs - clock.now());
      own.onBlock = (): void => void (clock.now() >= dueMs && resolve());
    });
  }
}

function useHub(): Hub {
  const own = (hub ??= newHub());
  unlock();
  if (!own.isInUse && !isLocked) void keepExchanging(own);
  own.isInUse = true;
  return own;
}

function plug(change: Partial<Plugged>): void {
  const before = JSON.stringify(plugged);
  if (JSON.stringify(Object.assign(plugged, change)) === before) return;
  endUnpluggedTracks();
  navigator.mediaDevices?.dispatchEvent(new Event('devicechange'));
}

export function install(): void {
  if (!provide('lanes', { ready: () => (isLocked ? undefined : hub?.ready), plug })) return;
  void send().then((told) => plug(JSON.parse(told) as Partial<Plugged>));
  installMicrophone(useHub);
  installSpeaker(useHub);
  // A hub takes a moment to start, which must not be counted into the page's first sound.
  if (window === top && location.protocol !== 'about:') hub = newHub();
}
