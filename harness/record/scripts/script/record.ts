import { stripVTControlCharacters } from 'node:util';
import { firstLine, LatencyError } from '../../../common/errors.js';
import { warning } from '../../../common/warnings.js';
import type { Mark } from '../../../recording/marks.js';
import type { Session } from '../../session/session.js';
import type { Played, Run, Script } from '../script.js';

const LINK_UNPROVEN = warning(
  'LINK_UNPROVEN',
  "Nothing shows that a script's sounds crossed the link. Check that they come later with a longer `delayMs` in routeCalls().",
);

/** A test's own function, as the script of each run. */
export class OwnScript implements Script {
  readonly name = 'script';
  /** What the function threw, which is for the test to get as it was. */
  failure: { error: unknown } | undefined;

  /** `perform` gives the marks of the waits whose delays count. */
  constructor(private readonly perform: (session: Session) => Promise<Mark[]>) {}

  async play(session: Session, run: Run): Promise<Played> {
    let marks: Mark[] = [];
    const act = async (): Promise<void> => {
      marks = await this.perform(session).catch((error: unknown) => {
        this.failure = { error };
        throw error instanceof LatencyError
          ? error
          : new LatencyError(
              'PAGE_FAILED',
              `The script failed: ${stripVTControlCharacters(firstLine(error))}.`,
              "The test's own error says more.",
            );
      });
    };
    const train = await session.train(false, async () => {
      await run.begin();
      // As a step, it may take its pages elsewhere.
      await run.streams.step!({ atMs: 0, do: act });
      return marks;
    });
    await session.check();
    return {
      trains: [train],
      unevennessMs: 0,
      isHopeless: false,
      warnings: run.unproven === 'link' ? [LINK_UNPROVEN] : [],
    };
  }
}
