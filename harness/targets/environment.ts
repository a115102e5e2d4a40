import os from 'node:os';
import { packageVersion } from '../common/files.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';
import type { Environment } from '../recording/format.js';
import { BUS_PERIOD_MS } from '../rig/recorder.js';
import type { Rig } from '../rig/rig.js';

export function describeEnvironment(engine: Environment['engine'], browserVersion: string, rig: Rig): Environment {
  return {
    engine,
    browser: browserVersion,
    os: `${os.type()} ${os.arch()}`,
    kernel: os.release(),
    cpu: os.cpus()[0]?.model.trim() ?? 'unknown',
    cores: os.availableParallelism(),
    node: process.versions.node,
    harness: packageVersion(),
    rig: { server: rig.version, sampleRateHz: SAMPLE_RATE_HZ, periodMs: BUS_PERIOD_MS },
  };
}
