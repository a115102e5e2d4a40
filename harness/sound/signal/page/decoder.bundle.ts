// Decodes the sound at /file, and posts each channel back.
import { SAMPLE_RATE_HZ } from '../../../common/time.js';

/** A recorder's file may not say how long it is, until the player has looked for its end. */
function lengthSOf(file: Blob): Promise<number> {
  const player = new Audio(URL.createObjectURL(file));
  return new Promise((resolve) => {
    player.onerror = (): void => resolve(NaN);
    player.onseeked = (): void => resolve(player.currentTime);
    player.onloadedmetadata = (): void =>
      player.duration < Infinity ? resolve(player.duration) : void (player.currentTime = Number.MAX_SAFE_INTEGER);
  });
}

/** The length is asked first, since a small file can unpack to hours. */
export async function install({
  mostS,
  mostSamples,
}: {
  mostS: number;
  mostSamples: number;
}): Promise<string | undefined> {
  const file = await (await fetch('/file')).blob();
  if ((await lengthSOf(file)) > mostS + 1) return 'too long';
  const context = new OfflineAudioContext(1, 1, SAMPLE_RATE_HZ);
  const sound = await context.decodeAudioData(await file.arrayBuffer()).catch(() => undefined);
  if (!sound) return 'it is damaged, or holds no sound that the browser can play';
  if (sound.numberOfChannels * sound.length > mostSamples) return 'too many samples';
  for (let channel = 0; channel < sound.numberOfChannels; channel++)
    await fetch('/channel', { method: 'POST', body: new Blob([sound.getChannelData(channel)]) });
  return undefined;
}
