import { type ErrorCode, LatencyError } from '../../../common/errors.js';
import type { Faults } from '../../../common/faults.js';
import { type Ending, howItEnded, lastWords } from '../../../common/process.js';

/** The name under which the player and the recorder are the server's clients. */
export const RIG_CLIENT = 'audio-latency-rig';

/** Long enough for the server's own death, which also ends its clients, to be reported first. */
const BLAME_DELAY_MS = 150;

/** Reports a client of the sound server that ends by itself. Returns the way to end it on purpose. */
export function superviseClient(
  client: PromiseLike<Ending & { stderr: string }> & { kill(signal: 'SIGKILL'): boolean },
  name: string,
  code: ErrorCode,
  faults: Faults,
): () => Promise<void> {
  let stopping = false;
  void client.then((ending) => {
    const cause = `${name} ended during the measurement (${howItEnded(ending)}).${lastWords(ending.stderr)}`;
    if (!stopping) setTimeout(() => faults.report(new LatencyError(code, cause)), BLAME_DELAY_MS);
  });
  return async () => {
    stopping = true;
    client.kill('SIGKILL');
    await client;
  };
}
