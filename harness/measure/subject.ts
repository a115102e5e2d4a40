import type { Method } from '../methods/method.js';
import type { OpenPath } from '../paths/relay.js';
import type { Probe } from '../probes/probe.js';
import type { MethodName } from '../recording/methods.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Target } from '../targets/target.js';

export type Progress = (text: string) => void;

/** One thing to measure, as a choice for each seam. */
export interface Subject {
  scenario: Scenario;
  /** Its recording's folder. */
  dir: string;
  target: Target;
  method: Method;
  /** The methods whose recordings lie in this one's folder. */
  parts: MethodName[];
  probes: Probe[];
  path: OpenPath;
  progress: Progress;
}
