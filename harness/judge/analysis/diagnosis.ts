import { problem, type Problem } from '../../common/errors.js';
import { lastOf } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { plural } from '../../common/text.js';
import { framesToMs } from '../../common/time.js';
import { warning, type Warning } from '../../common/warnings.js';
import { peakBetween, SILENCE_LEVEL } from '../../sound/dsp/level.js';
import { isBusy } from '../readings/excuses.js';
import type { BusReader } from '../../recording/bus.js';
import type { Recording, RecordingOfRuns } from '../../recording/format.js';
import { firstFrameOf } from '../../recording/marks.js';
import type { Observations } from '../../recording/observations.js';
import type { Setting } from '../../recording/setting.js';
import { isUsersApp } from '../../scenario/scenario.js';

/** Why nothing came out. `traced` is what the trace saw of the streams, if it could. */
export function whyNothingHeard(
  { runs, scenario }: RecordingOfRuns,
  bus: BusReader,
  traced?: Observations['streams'],
): Problem {
  const { relay, streams = traced, trains } = lastOf(runs);
  if (streams?.inputs === 0 && scenario.during?.some(({ unplug }) => unplug === 'microphone'))
    return problem(
      'SOUND_STOPPED',
      'Nothing was read before the microphone was unplugged, and the page opened no other.',
      'Open the default microphone again on `devicechange`.',
    );
  if (streams?.inputs === 0)
    return problem(
      'NO_CAPTURE',
      'The page never captured audio: no microphone stream was running while the signal played.',
    );
  const peak = peakBetween(bus.lane('speaker'), firstFrameOf(runs[0]), lastOf(trains).endFrame);
  if (
    scenario.endpoints &&
    isUsersApp(scenario) &&
    peak < SILENCE_LEVEL &&
    !runs.some(({ traits }) => traits?.hasCall)
  ) {
    return problem(
      'CALL_NOT_CONNECTED',
      'The second endpoint never joined: no call reached it, and it played nothing.',
      'Check `page.receiver`, and that both ends meet through a server: two browsers share no storage or BroadcastChannel.',
    );
  }
  if (streams?.outputs === 0)
    return problem('NO_PLAYBACK', 'The page captured audio but never played any: no output stream was running.');
  // A packet that has not been forwarded may only be on its way.
  if (relay && relay.lost + relay.overflowed > relay.received / 2) {
    return problem(
      'MEDIA_NOT_FLOWING',
      `No sound came through: the relay dropped ${relay.lost + relay.overflowed} of ${relay.received} packets.`,
    );
  }
  const listenedS = Math.round(framesToMs(lastOf(trains).endFrame - firstFrameOf(lastOf(runs))) / 1000);
  if (peak >= 4 * SILENCE_LEVEL) {
    return problem(
      'OUTPUT_UNRECOGNIZED',
      `The output had sound, up to ${round(20 * Math.log10(peak), 0)} dB, but in ${listenedS} s none of it followed the signal.`,
    );
  }
  const isProcessed =
    Object.values(scenario.capture ?? {}).some(Boolean) || runs.some(({ traits }) => traits?.cancelsEcho);
  const hint = isProcessed ? ' Voice processing may have removed it all.' : '';
  const orLate = isUsersApp(scenario) ? ', or later than that' : '';
  return problem(
    'OUTPUT_SILENT',
    `Sound went into the microphone, but the output stayed silent for ${listenedS} s, as if muted${orLate}.${hint}`,
  );
}

export function blockedSound({ runs }: Recording): Problem | undefined {
  const names = runs.find(({ blocked }) => blocked)?.blocked;
  return names && problem('NEEDS_GESTURE', `${blockedClause(names)}.`);
}

export function blockedClause(names: string[]): string {
  return `The page stayed silent: the browser blocked ${names.slice(0, 3).join(' and ')}, for want of a click or a key`;
}

export function machineWarnings({ runs }: Recording): Warning[] {
  const busy = runs.filter(isBusy);
  if (busy.length === 0) return [];
  const worst = (key: 'cpuPercent' | 'stolenPercent' | 'stallMs'): number =>
    Math.round(Math.max(...busy.map((run) => run[key])));
  const evidence = `CPU up to ${worst('cpuPercent')}%, up to ${worst('stolenPercent')}% of the time taken by its host, audio held up to ${worst('stallMs')} ms`;
  const message = `The machine was busy during ${busy.length} of ${plural(runs.length, 'run')} (${evidence}). The figures may be higher than a quiet machine's. Stop other work, or use more cores.`;
  return [warning('MACHINE_BUSY', message)];
}

/** One entry for each setting: an ignored one if any run had one, else a proven one. */
export function settingsOf(all: Setting[]): Setting[] {
  const rank = { ignored: 2, applied: 1, unverified: 0 };
  const settings = new Map<string, Setting>();
  for (const each of all) {
    if (rank[each.state] >= rank[settings.get(each.key)?.state ?? 'unverified']) settings.set(each.key, each);
  }
  return [...settings.values()];
}

/** Our own relay and room apply these, not the browser. A busy machine can make them inexact. */
const NOT_THE_BROWSERS = /^(network\.delayMs$|room\.)/;

/** If the browser ignored a setting, the figures are not those of the scenario that was asked for. */
export function ignoredSetting(settings: Setting[]): Problem | undefined {
  const causes = settings
    .filter(({ key, state }) => state === 'ignored' && !NOT_THE_BROWSERS.test(key))
    .map(
      ({ key, requested, applied }) =>
        `The browser ignored ${key}: ${requested} was asked for, and ${applied} applied.`,
    );
  return causes.length > 0 ? problem('SETTING_IGNORED', causes.join(' ')) : undefined;
}
