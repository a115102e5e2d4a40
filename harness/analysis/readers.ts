import { readFileSync } from 'node:fs';
import path from 'node:path';
import { firstLine, LatencyError } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { readBeats } from '../methods/beat/read/reader.js';
import { readClicks } from '../methods/clicks/read/reader.js';
import { readAnySound } from '../methods/plays/read/any-sound.js';
import { readPlays } from '../methods/plays/read/reader.js';
import { readTakes } from '../methods/records/read/reader.js';
import { readScript } from '../methods/script/read/reader.js';
import { readTapRuns } from '../methods/tap/read/reader.js';
import { readTrigger } from '../methods/trigger/read/reader.js';
import { readTurns } from '../methods/turns/read/reader.js';
import { readWindows } from '../methods/windows/read/reader.js';
import { readPicture } from '../probes/picture/read/lip-sync.js';
import { readEcho } from '../probes/room/read/echo.js';
import { readCaptions, readScreen } from '../probes/screen/read/reader.js';
import { extended, type Measurement } from '../readings/measurement.js';
import type { ProbeReader, Reader, ReaderSources } from '../readings/reader.js';
import type { BusReader } from '../recording/bus.js';
import { RECORDING_FILES, type RecordingOfRuns } from '../recording/format.js';
import type { MethodName } from '../recording/methods.js';
import { ANY_SOUND, type Scenario, watchesPrompts } from '../scenario/scenario.js';
import { decodeWav } from '../signal/wav.js';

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
