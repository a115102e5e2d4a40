// Getting a recorder's file from the app.
import path from 'node:path';
import { askFrames } from '../../../common/bundle.js';
import { firstLine, LatencyError } from '../../../common/errors.js';
import { readBounded, replaceFile } from '../../../common/files.js';
import { formatBytes, LIMITS } from '../../../common/limits.js';
import { within } from '../../../common/time.js';
import { peakOf } from '../../../sound/dsp/level.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Records } from '../../../scenario/scenario.js';
import { decodeInBrowser } from '../../../sound/signal/browser-decode.js';
import { soundFormatOf } from '../../../sound/signal/container.js';
import { roomFor } from '../../../sound/signal/convert.js';
import { encodeWav } from '../../../sound/signal/wav.js';
import { requireCss, until } from '../../../environment/targets/browser.js';
import type { Tab } from '../../../environment/targets/tab.js';

/** The bytes, or why there are none, as a clause. */
export type Fetched = Buffer | string;

const TOO_LARGE = `it is over the limit of ${formatBytes(LIMITS.playedBytes)}`;

/** Call before the recorder is stopped. The function that it gives waits for the take that is new since then. */
export async function awaitTake(
  tab: Tab,
  { from }: Pick<Records, 'from'>,
  timeoutMs: number,
): Promise<() => Promise<Fetched>> {
  const bytesOf = (given: Uint8Array | string): Fetched =>
    typeof given === 'string'
      ? readBounded(given, LIMITS.playedBytes)
      : given.length > LIMITS.playedBytes
        ? TOO_LARGE
        : Buffer.from(given);
  if (typeof from === 'function')
    return () =>
      within(timeoutMs, from(), () => new Error(`it gave nothing within ${timeoutMs / 1000} s`))
        .then(bytesOf)
        .catch((error: unknown) => `\`from\` failed: ${firstLine(error)}`);
  if (from === undefined) {
    if (!tab.nextDownload)
      throw new LatencyError('BROWSER_UNSUPPORTED', 'This engine hands over no download.', 'Give `records.from`.');
    const download = tab.nextDownload(timeoutMs);
    return async () => {
      const file = await download;
      return file === undefined ? `no download followed within ${timeoutMs / 1000} s` : bytesOf(file);
    };
  }
  await requireCss(tab, 'records.from', from);
  const urls = async (): Promise<string[]> => (await askFrames<string[]>([tab], 'take', 'urls', from)).flat();
  const before = await urls();
  return async () => {
    let url: string | undefined;
    await until(timeoutMs, async () => (url = (await urls()).find((each) => !before.includes(each))) !== undefined);
    if (!url) return `${from} got no new file within ${timeoutMs / 1000} s`;
    const [{ base64, fault } = {}] = await askFrames<{ base64?: string; fault?: string }>(
      [tab],
      'take',
      'read',
      from,
      url,
      LIMITS.playedBytes,
    );
    if (base64 !== undefined) return Buffer.from(base64, 'base64');
    return fault === 'too large' ? TOO_LARGE : `the page cannot fetch the file of ${from}`;
  };
}

/** Keeps it as it came, and its loudest channel for the half that reads. */
export async function storeTake(
  bytes: Fetched,
  dir: string,
  number: number,
): Promise<NonNullable<RecordedRun['take']>> {
  if (typeof bytes === 'string') return { fault: `There is no take: ${bytes}` };
  if (bytes.length === 0) return { fault: 'The take is empty' };
  const [file, sound] = [`take-${number}.${soundFormatOf(bytes) ?? 'bin'}`, `take-${number}-decoded.wav`];
  replaceFile(path.join(dir, file), bytes);
  try {
    const channels = await decodeInBrowser(bytes, roomFor(LIMITS.playedS));
    replaceFile(path.join(dir, sound), encodeWav(channels.reduce((a, b) => (peakOf(b) > peakOf(a) ? b : a))));
    return { file, sound };
  } catch (error) {
    if (error instanceof LatencyError) throw error;
    return { file, fault: `The take, of ${bytes.length} bytes, is empty or cannot be read: ${firstLine(error)}` };
  }
}
