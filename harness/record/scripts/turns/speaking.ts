// What the user of an agent does: speaks a turn, perhaps with a key held, or acts on the page.
import { LatencyError } from '../../../common/errors.js';
import { msToFrames } from '../../../common/time.js';
import type { TimedMark } from '../../../recording/marks.js';
import type { Turn } from '../../../scenario/method-schema.js';
import type { PageStep } from '../../../scenario/schema.js';
import type { PlayedMark } from '../../session/microphone.js';
import type { Session } from '../../session/session.js';
import { labelOf } from '../../../environment/targets/app/steps.js';
import type { Streams } from '../../../environment/targets/target.js';

/** The app may open its microphone, and sound a chime, as the key goes down. */
const HELD_BEFORE_MS = 500;
/** The prompt's last sound must reach the page before the key goes up. */
const HELD_AFTER_FRAMES = msToFrames(60);

export async function takeStep(session: Session, streams: Streams, step: PageStep): Promise<TimedMark> {
  if (!streams.step)
    throw new LatencyError('SCENARIO_INVALID', '`turns` has no page to act on.', 'Remove its steps and `hold`.');
  return session.act({ kind: 'during', label: labelOf(step) }, () => streams.step!({ ...step, atMs: 0 }));
}

/** Resolves once the prompt has begun; or, if it holds a key, once that is up. Such a turn's mark ends there. */
export async function speak(
  session: Session,
  streams: Streams,
  { hold, tab }: Turn,
  prompt: Float32Array,
  leadFrames = 0,
): Promise<PlayedMark> {
  if (!hold) return session.microphone.play(prompt, { kind: 'prompt' }, leadFrames);
  await takeStep(session, streams, { hold, tab });
  await session.wait(HELD_BEFORE_MS);
  const mark = await session.microphone.play(prompt, { kind: 'prompt' });
  await session.waitFor(mark.endFrame + HELD_AFTER_FRAMES);
  mark.endFrame = (await session.placed(await takeStep(session, streams, { release: hold, tab }))).frame;
  return mark;
}
