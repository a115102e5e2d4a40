// Once in each measurement of a user's app, the way that its sound should take is cut, to show that it takes it.
import type { Run, Script } from '../scripts/script.js';
import type { Relay } from '../../environment/network/relay.js';
import type { Cut } from '../../recording/format.js';
import { isCall, type Traits } from '../../recording/observations.js';
import { isUsersApp, mustCrossCall, type Scenario } from '../../scenario/scenario.js';
import type { Session } from '../session/session.js';

/** What the sound must be proved to cross. The built-in pages need no proof, since they have only one path. */
export function wayToProve(scenario: Scenario, traits: Traits | undefined): Cut['of'] | undefined {
  if (!isUsersApp(scenario) || (isCall(traits) && scenario.arrival === 'first')) return undefined;
  return scenario.network ? 'link' : isCall(traits) && mustCrossCall(scenario) ? 'call' : undefined;
}

/** Call after all that is read of the run, which the cut would disturb. */
export async function playCut(
  method: Script,
  session: Session,
  run: Run,
  of: Cut['of'],
  relay: Relay | undefined,
): Promise<Cut | undefined> {
  if (!method.playCut) return undefined;
  const setCut = async (isCut: boolean): Promise<void> =>
    of === 'link' ? relay?.cut(isCut) : run.streams.cutCalls?.(isCut);
  session.resume();
  await setCut(true);
  const train = await session.train(true, () => method.playCut!(session, run));
  session.pause();
  await setCut(false);
  return { of, train };
}
