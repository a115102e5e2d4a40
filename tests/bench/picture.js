import { median } from 'simple-statistics';
import { mediansByRun } from '../../dist/judge/readings/measurement.js';
import { aVideoCall } from '../support/test.js';
import { goal } from './goal.js';
import { measure, print } from './support.js';

/** At the camera's 20 a second. */
const FRAME_MS = 50;
/** No frame through this link differs by so much from those beside it, and a misread one nearly always would. */
const WRONG_MS = 500;

export async function lipSync(dir) {
  const measured = async (query, more) => (await measure(dir, aVideoCall({ previews: 0, ...query }, more))).result;
  const plain = await measured({}, { runs: 3 });
  for (const [key, sign] of [
    ['pictureMs', 1],
    ['soundMs', -1],
  ])
    for (const ms of [100, 300]) {
      const { lipSyncMs } = await measured({ [key]: ms });
      goal(`${key}=${ms} moves lipSyncMs by`, lipSyncMs.p50 - plain.lipSyncMs.p50, {
        least: sign * ms - FRAME_MS,
        most: sign * ms + FRAME_MS,
      });
    }
  for (const codec of ['VP8', 'VP9', 'H264']) {
    const { video, videoMs } = await measured({ codec }, { network: '4g' });
    goal(`${codec} on 4g: frames read, %`, video.readPercent, { least: 95 });
    goal('  readings a second', (video.framesPerS * video.readPercent) / 100, { least: 10 });
    goal('  the furthest from the median, ms', Math.max(videoMs.max - videoMs.p50, videoMs.p50 - videoMs.min), {
      most: WRONG_MS,
    });
  }
  const [withMs, withoutMs] = [plain, await measured({}, { runs: 3, video: false, signal: 'speech' })].map(({ runs }) =>
    mediansByRun(runs, 'endToEndMs'),
  );
  print('endToEndMs of each run, with video and without', `${withMs.join(', ')}; ${withoutMs.join(', ')}`);
  const scatterMs = Math.max(...[withMs, withoutMs].map((each) => Math.max(...each) - Math.min(...each)));
  goal('The difference of their medians, ms', Math.abs(median(withMs) - median(withoutMs)), { most: scatterMs });
}
