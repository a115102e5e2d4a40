import type { Script } from '../scripts/script.js';
import type { OpenPath } from '../../environment/network/relay.js';
import type { Probe } from '../probes/probe.js';
import type { Scenario } from '../../scenario/scenario.js';
import type { Target } from '../../environment/targets/target.js';

export type Progress = (text: string) => void;

/** One thing to measure, as a choice for each seam. */
export interface Subject {
  scenario: Scenario;
  /** Its recording's folder. */
  dir: string;
  target: Target;
  method: Script;
  probes: Probe[];
  path: OpenPath;
  progress: Progress;
}
