import path from 'node:path';
import { pathOf, startRelay } from '../../environment/network/relay.js';
import { routingForLink } from '../../environment/network/routing.js';
import { loadRoom } from '../probes/room/record.js';
import { RECORDING_FILES } from '../../recording/format.js';
import { isUsersApp, type Scenario } from '../../scenario/scenario.js';
import { projectFlags } from '../../environment/targets/chromium/flags.js';
import { startTarget } from '../../environment/targets/start.js';
import type { LatencyResult } from '../../judge/verdict/result.js';
import { isExact, methodsOf, scriptsOf, subjectsOf } from './choices.js';
import { type MeasureContext, measureSubjects } from './run-loop.js';
import type { Progress, Subject } from './subject.js';

/** Measures a scenario on a target of its own. It never throws: what goes wrong is in the result. */
export function measureScenario(scenario: Scenario, context: MeasureContext): Promise<LatencyResult> {
  const { dir, progress = (): void => undefined } = context;
  return measureSubjects(scenario, context, async (faults, cleanUp) => {
    const start = async (subject: Scenario, folder: string, report: Progress): Promise<Subject[]> => {
      const methods = await methodsOf(subject);
      const furnish = await loadRoom(subject, methods);
      // The project's flags apply only to the user's own page. They are not recorded, since they may hold secrets.
      const isProjects = subject.pipeline === 'page' && (subject.browser.engine ?? 'chromium') === 'chromium';
      const args = [...(isProjects ? projectFlags(context.launchOptions?.args) : []), ...subject.browser.args];
      const launch = { args, proxy: context.launchOptions?.proxy };
      const relay =
        subject.network && (await startRelay(faults, routingForLink(launch, subject.page?.offline ?? true)));
      cleanUp.add(() => relay?.stop());
      const target = await startTarget(
        { ...subject, browser: { ...subject.browser, args } },
        {
          faults,
          cleanUp,
          scripts: scriptsOf(subject, methods),
          relayFlags: isUsersApp(subject) ? relay?.browserFlags : undefined,
        },
        !methods.every(isExact),
      );
      return subjectsOf(
        { scenario: subject, dir: folder, target, path: pathOf(relay, subject.network), progress: report },
        methods,
        cleanUp,
        furnish?.(target.rig, faults, cleanUp),
      );
    };
    const subjects = await start(scenario, dir, progress);
    if (scenario.compare) {
      const [reference, folder] = [
        {
          ...scenario.compare.reference,
          tap: undefined,
          alsoHearsSpeech: undefined,
          spans: undefined,
          rig: scenario.rig,
        },
        path.join(dir, RECORDING_FILES.reference),
      ];
      subjects.push(...(await start(reference, folder, (text) => progress(`reference ${text}`))));
    }
    return subjects;
  });
}
