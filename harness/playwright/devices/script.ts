import { LatencyError } from '../../common/errors.js';
import { LIMITS } from '../../common/limits.js';
import { within } from '../../common/time.js';
import { OwnScript } from '../../record/scripts/script/record.js';
import type { Mark } from '../../recording/marks.js';
import type { MeasureOptions } from '../audio-latency.js';
import { checkOptions, MOST_WAIT_MS, refusal } from './arguments.js';
import { requireSameTake, TestSound } from './sound.js';
import type { Stage } from './stage.js';
import type { Take } from './take.js';

const CALL = 'measure({ script })';
/** The other options say what is played, or when, and here the script does. */
const OPTIONS = ['name', 'reopen', 'runs', 'retakeS', 'regression', 'allow', 'rig', 'endpoints'];
const REMEDY = 'Return what speaker.listen({ after }) gives, or a list of those.';

/** The test's own timeout waits for measure(), and would not end a script that hangs. */
const tooLong = (): LatencyError =>
  new LatencyError(
    'LIMIT_EXCEEDED',
    `A run of the script took over the limit of ${LIMITS.playedS} s.`,
    'Look for a step that never ends.',
  );

function marksOf(returned: unknown, take: Take): Mark[] {
  const sounds: unknown[] = [...new Set([returned].flat())];
  if (sounds.length === 0) throw refusal(CALL, 'what the script returned', returned, REMEDY);
  if (sounds.length > LIMITS.scriptSounds)
    throw new LatencyError('LIMIT_EXCEEDED', `The script returned over the limit of ${LIMITS.scriptSounds} sounds.`);
  const marks = sounds.map((sound) => {
    const origin = TestSound.originOf(sound);
    if (!origin) throw refusal(CALL, 'what the script returned', sound, REMEDY);
    requireSameTake(CALL, origin, take);
    if (!origin.mark)
      throw new LatencyError('SCENARIO_INVALID', `The script returned ${origin.name}, which has no delayMs.`, REMEDY);
    return origin.mark;
  });
  return marks.sort((a, b) => a.frame - b.frame);
}

/** In each run, the test's devices work on that run's session. */
export function scriptOn(
  stage: () => Stage,
  script: NonNullable<MeasureOptions['script']>,
  options: object,
): OwnScript {
  if (typeof script !== 'function') throw refusal(CALL, 'script', script, 'Give a function.');
  checkOptions(CALL, options, OPTIONS);
  const own = stage();
  return new OwnScript((session) =>
    own.borrow(session, async (take) => marksOf(await within(MOST_WAIT_MS, Promise.resolve(script()), tooLong), take)),
  );
}
