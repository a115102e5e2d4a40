import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import type { CleanUp } from '../../../common/clean-up.js';
import { LatencyError } from '../../../common/errors.js';
import type { Faults } from '../../../common/faults.js';
import { type Env, howItEnded, lastWords } from '../../../common/process.js';
import { SAMPLE_RATE_HZ, within } from '../../../common/time.js';
import { busModule, deviceModules } from './devices.js';

const START_TIMEOUT_MS = 15_000;

// Without both rates Chromium runs at 44.1 kHz, and everything is resampled.
const DAEMON_CONF = `
default-sample-rate = ${SAMPLE_RATE_HZ}
alternate-sample-rate = ${SAMPLE_RATE_HZ}
exit-idle-time = -1
use-pid-file = no
flat-volumes = no
log-level = info
log-target = stderr
`;

// module-cli ends the daemon when its input closes, so it cannot outlive us even if we are killed.
const startupScript = (channelCount: number): string => `
${[busModule(channelCount), ...deviceModules('mic', 'speaker')].map((module) => `load-module ${module}`).join('\n')}
set-default-sink spk
set-default-source mic
load-module module-native-protocol-unix
load-module module-cli exit_on_eof=1
`;

/** The whole environment for a client of the server in `dir`. It can reach that server and no other. */
export function clientEnv(dir: string, base: Record<string, string | undefined> = process.env): Env {
  writeFileSync(path.join(dir, 'client.conf'), 'autospawn = no\n');
  return {
    ...(Object.fromEntries(
      Object.entries(base).filter(([name, value]) => !name.startsWith('PULSE_') && value !== undefined),
    ) as Env),
    PULSE_SERVER: `unix:${path.join(dir, 'pulse', 'native')}`,
    PULSE_RUNTIME_PATH: path.join(dir, 'pulse'),
    PULSE_COOKIE: path.join(dir, 'cookie'),
    PULSE_CLIENTCONFIG: path.join(dir, 'client.conf'),
  };
}

/** Starts a PulseAudio daemon that keeps all its files, and its socket, in the private folder `dir`. Gives its clients' environment. */
export async function startSoundServer(
  dir: string,
  channelCount: number,
  faults: Faults,
  cleanUp: CleanUp,
): Promise<{ env: Env; version: string | null; tell: (commands: string[]) => void }> {
  const write = (name: string, content: string): string => {
    writeFileSync(path.join(dir, name), content);
    return path.join(dir, name);
  };
  const env = clientEnv(dir);
  const daemon = execa('pulseaudio', ['-n', '--daemonize=no', '--file', write('rig.pa', startupScript(channelCount))], {
    env: {
      ...env,
      HOME: dir,
      XDG_CONFIG_HOME: dir,
      PULSE_STATE_PATH: dir,
      PULSE_CONFIG: write('daemon.conf', DAEMON_CONF),
      // On the user's session bus it would claim their sound server's name.
      DBUS_SESSION_BUS_ADDRESS: `unix:path=${path.join(dir, 'no-bus')}`,
      LC_ALL: 'C',
    },
    extendEnv: false,
    // In a group of its own, Ctrl-C reaches us first and is not mistaken for its death.
    detached: true,
    buffer: false,
    reject: false,
    stdout: 'ignore',
  });

  let log = '';
  let version: string | undefined;
  let stopping = false;
  cleanUp.add(async () => {
    stopping = true;
    daemon.kill('SIGKILL');
    await daemon;
  });
  const ready = new Promise<void>((resolve, reject) => {
    daemon.stderr.setEncoding('utf8').on('data', (text: string) => {
      version ??= /This is PulseAudio (\S+)/.exec(log + text)?.[1];
      log = (log + text).slice(-16_000);
      if (log.includes('Daemon startup complete')) resolve();
    });
    void daemon.then((result) => {
      reject(
        new LatencyError(
          'SOUND_SERVER_FAILED',
          `PulseAudio ended while starting (${howItEnded(result)}).${lastWords(log)}`,
        ),
      );
    });
  });
  await within(
    START_TIMEOUT_MS,
    ready,
    () =>
      new LatencyError(
        'SOUND_SERVER_FAILED',
        `PulseAudio was not ready after ${START_TIMEOUT_MS / 1000} s.${lastWords(log)}`,
      ),
  );
  void daemon.then((result) => {
    if (!stopping)
      faults.report(
        new LatencyError('SOUND_SERVER_DIED', `The sound server ended during the measurement (${howItEnded(result)}).`),
      );
  });
  return {
    env,
    version: version ? `pulseaudio ${version}` : null,
    tell: (commands) => void daemon.stdin.write(`${commands.join('\n')}\n`),
  };
}
