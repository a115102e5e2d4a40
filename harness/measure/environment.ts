import os from 'node:os';
import { execa } from 'execa';
import { packageVersion } from '../common/files.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';
import type { Environment } from '../recording/format.js';
import { BUS_PERIOD_MS } from '../rig/recorder.js';

export async function describeEnvironment(browserVersion: string): Promise<Environment> {
  const { stdout } = await execa('pulseaudio', ['--version'], { reject: false, timeout: 5000 });
  return {
    browser: browserVersion,
    os: `${os.type()} ${os.arch()}`,
    kernel: os.release(),
    cpu: os.cpus()[0]?.model.trim() ?? 'unknown',
    cores: os.availableParallelism(),
    node: process.versions.node,
    harness: packageVersion(),
    rig: { server: stdout?.trim() || null, sampleRateHz: SAMPLE_RATE_HZ, periodMs: BUS_PERIOD_MS },
  };
}
