import { readFileSync } from 'node:fs';
import path from 'node:path';
import { firstLine, LatencyError } from '../../common/errors.js';
import { displayPath } from '../../common/files.js';
import { readBeats } from '../readers/beat/reader.js';
import { readClicks } from '../readers/clicks/reader.js';
import { readAnySound } from '../readers/plays/any-sound.js';
import { readPlays } from '../readers/plays/reader.js';
import { readTakes } from '../readers/takes/reader.js';
import { readScript } from '../readers/script/reader.js';
import { readTapRuns } from '../readers/tap/reader.js';
import { readTrigger } from '../readers/trigger/reader.js';
import { readTurns } from '../readers/turns/reader.js';
import { readWindows } from '../readers/speech/reader.js';
import { readPicture } from '../probes/picture/lip-sync.js';
import { readEcho } from '../probes/room/echo.js';
import { readCaptions, readScreen } from '../probes/screen/reader.js';
import { extended, type Measurement } from '../readings/measurement.js';
import type { ProbeReader, Reader, ReaderSources } from '../readings/reader.js';
import type { BusReader } from '../../recording/bus.js';
import { RECORDING_FILES, type RecordingOfRuns } from '../../recording/format.js';
import type { MethodName } from '../../recording/methods.js';
import { ANY_SOUND, type Scenario, watchesPrompts } from '../../scenario/scenario.js';
import { decodeWav } from '../../sound/signal/wav.js';

const READERS: Record<MethodName, (sources: ReaderSources) => Reader> = {
  clicks: readClicks,
  speech: (sources) => readWindows(sources, 'speech'),
  turns: (sources) =>
    watchesPrompts(sources.scenario) ? readCaptions(readTurns(sources), sources.scenario) : readTurns(sources),
  trigger: readTrigger,
  plays: (sources) => (sources.scenario.plays === ANY_SOUND ? readAnySound : readPlays)(sources),
  beat: readBeats,
  records: readTakes,
  script: readScript,
  tap: readTapRuns,
  noise: (sources) => readWindows(sources, 'noise'),
};

/** The reading half of the method that made a recording. */
export function readerOf(method: MethodName, scenario: Scenario, dir: string, bus: BusReader): Reader {
  return READERS[method]({
    scenario,
    dir,
    bus,
    sound: (name = RECORDING_FILES.sound) => readSound(path.join(dir, path.basename(name))),
  });
}

const PROBE_READERS: ProbeReader[] = [readEcho, readPicture, readScreen];

/** `measurement`, with what each probe adds to it. */
export function withProbes(measurement: Measurement, recording: RecordingOfRuns, bus: BusReader): Measurement {
  return PROBE_READERS.reduce((whole, read) => extended(whole, read(recording, bus, whole)), measurement);
}

function readSound(file: string): Float32Array {
  try {
    return decodeWav(readFileSync(file))[0]!;
  } catch (error) {
    throw new LatencyError('RECORDING_INVALID', `${displayPath(file)} cannot be read: ${firstLine(error)}.`);
  }
}
