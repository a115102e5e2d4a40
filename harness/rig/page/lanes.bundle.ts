// Runs in every frame before all else, and gives it a microphone and a speaker that live in the page.
import { provide } from '../../common/page/wrap.js';
import { Hub } from './hub.js';
import { installMicrophone, liveMicrophones } from './microphone.js';
import { EXCHANGE_FUNCTION, EXCHANGE_MS, type Reply, type Report } from './protocol.js';
import { installSpeaker, speakerState } from './speaker.js';

let hub: Hub | undefined;
let hasChunk = -1;

const send = (report?: string): Promise<string> => (Reflect.get(globalThis, EXCHANGE_FUNCTION) as typeof send)(report);

async function exchange(own: Hub): Promise<void> {
  const report: Report = { hasChunk, inputs: liveMicrophones(), ...own.report(), ...speakerState(own) };
  const { epochMs, chunks } = JSON.parse(await send(JSON.stringify(report))) as Reply;
  if (own.take(epochMs, chunks)) hasChunk = chunks.at(-1)?.id ?? hasChunk;
}

function useHub(): Hub {
  const own = (hub ??= new Hub());
  if (own.isInUse) return own;
  own.isInUse = true;
  const next = (): void => {
    const dueMs = performance.now() + EXCHANGE_MS;
    void exchange(own).then(() => setTimeout(next, dueMs - performance.now()));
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
  if (window === top && location.protocol !== 'about:') hub = new Hub();
}
