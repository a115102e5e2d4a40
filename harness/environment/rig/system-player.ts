import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { firstLine, LatencyError } from '../../common/errors.js';
import { PACKAGE_ROOT } from '../../common/files.js';
import { seededRandom } from '../../common/random.js';
import { msToFrames } from '../../common/time.js';
import { loadSound } from '../../sound/signal/sound.js';
import { planTrain, renderTrain } from '../../sound/signal/train.js';
import { encodeWav } from '../../sound/signal/wav.js';

/** With no bus to check them, the clicks must be far enough apart for any usual latency. */
const SPACING = { minGapMs: 1000, unevennessMs: 60 };
/** Silence at each end: for the page's streams to open, and for the last click to come out. */
const MARGIN_FRAMES = msToFrames(1200);

/** Plays clicks on the machine's own speakers, with the player that its system comes with. */
export async function playClicks(
  count: number,
  device: string | undefined,
  dir: string,
  cancelSignal: AbortSignal,
): Promise<void> {
  const click = await loadSound(path.join(PACKAGE_ROOT, 'signals', 'click.yaml'));
  const train = renderTrain(click, planTrain(count, Infinity, SPACING, seededRandom(1)));
  const padded = new Float32Array(train.length + 2 * MARGIN_FRAMES);
  padded.set(train, MARGIN_FRAMES);
  const file = path.join(dir, 'clicks.wav');
  writeFileSync(file, encodeWav(padded));

  const players: Record<string, [string, string[]] | undefined> = {
    darwin: ['afplay', [file]],
    win32: ['powershell', ['-NoProfile', '-Command', '(New-Object Media.SoundPlayer $env:CLICKS_FILE).PlaySync()']],
  };
  const [program, args] = players[process.platform] ?? [
    'paplay',
    [...(device ? [`--device=${device}`] : []), '--latency-msec=100', file],
  ];
  const result = await execa(program, args, { env: { CLICKS_FILE: file }, cancelSignal, reject: false });
  if (!result.failed || result.isCanceled || result.signal === 'SIGINT') return;
  const remedy = 'Check the speakers and --click-device, or leave out --clicks and clap.';
  throw new LatencyError(
    'PLAYER_FAILED',
    `${program} could not play the clicks: ${firstLine(result.stderr || result.shortMessage)}.`,
    remedy,
  );
}
