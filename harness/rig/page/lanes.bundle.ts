// Runs in every frame before all else, and gives it a microphone and a speaker that live in the page.
import { clock } from '../../common/page/clock.js';
import { provide } from '../../common/page/wrap.js';
import { Hub } from './hub.js';
import { installMicrophone, liveMicrophones } from './microphone.js';
import { ASK_TIME, EXCHANGE_FUNCTION, EXCHANGE_MS, type Reply, type Report } from './protocol.js';
import { installSpeaker, speakerState } from './speaker.js';

let hub: Hub | undefined;
let hasChunk = -1;

const send = (report?: string): Promise<string> => (Reflect.get(globalThis, EXCHANGE_FUNCTION) as typeof send)(report);

const newHub = (): Hub => new Hub(async () => Number(await send(ASK_TIME)));

async function exchange(own: Hub): Promise<void> {
  const report: Report = { hasChunk, inputs: liveMicrophones(), ...own.report(), ...speakerState(own) };
  const sentMs = clock.now();
  const { nowMs, chunks } = JSON.parse(await send(JSON.stringify(report))) as Reply;
  own.join.add(sentMs, nowMs, clock.now());
  if (own.take(chunks)) hasChunk = chunks.at(-1)?.id ?? hasChunk;
}

function useHub(): Hub {
  const own = (hub ??= newHub());
  if (own.isInUse) return own;
  own.isInUse = true;
  const next = (): void => {
    const dueMs = clock.now() + EXCHANGE_MS;
    void exchange(own).then(() => clock.setTimeout(next, dueMs - clock.now()));
  };
  next();
  return own;
}

export function install(): void {
  if (!provide('lanes', { ready: () => hub?.ready })) return;
  void send();
  installMicrophone(useHub);
  installSpeaker(useHub);
  // A hub takes a moment to start, which must not be counted into the page's first sound.
  if (window === top && location.protocol !== 'about:') hub = newHub();
}
