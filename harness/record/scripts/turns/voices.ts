// What speaks a turn's `say`: Flite, or else the voice of macOS or Windows.
import { execa } from 'execa';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { firstLine, LatencyError } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import { createScratch } from '../../../common/scratch.js';
import { findOnPath } from '../../../common/tools.js';
import { convertSound, type Sound } from '../../../sound/signal/convert.js';

const [TEXT_FILE, SOUND_FILE] = ['say.txt', 'say.wav'];
/** Flite's voices. The first is the default. */
export const VOICES = ['slt', 'rms', 'awb', 'kal16'] as const;
/** The words a minute that macOS speaks by default. */
const MAC_RATE = 175;

export interface Manner {
  voice?: (typeof VOICES)[number];
  /** How many times as fast as usual. */
  speed?: number;
}

// Its rate runs from -10 to 10, where 10 is three times as fast.
const windowsScript = (speed: number): string =>
  [
    'Add-Type -AssemblyName System.Speech',
    '$voice = New-Object System.Speech.Synthesis.SpeechSynthesizer',
    `$voice.Rate = ${Math.round((10 * Math.log(speed)) / Math.log(3))}`,
    `$voice.SetOutputToWaveFile((Join-Path $PWD '${SOUND_FILE}'))`,
    `$voice.Speak((Get-Content -Raw '${TEXT_FILE}'))`,
    '$voice.Dispose()',
  ].join('; ');

/** Each reads the text from a file, so none of it can be taken for an option or a command. */
export function voiceCommand(
  platform = process.platform,
  has = (program: string): unknown => findOnPath(program),
  { voice = VOICES[0], speed = 1 }: Manner = {},
): [string, ...string[]] | undefined {
  const paced = (...words: string[]): string[] => (speed === 1 ? [] : words);
  const own: Partial<Record<string, [string, ...string[]]>> = {
    darwin: [
      'say',
      ...paced('-r', `${Math.round(MAC_RATE * speed)}`),
      '-f',
      TEXT_FILE,
      '-o',
      SOUND_FILE,
      '--file-format=WAVE',
      '--data-format=LEI16@22050',
    ],
    win32: ['powershell', '-NoProfile', '-NonInteractive', '-Command', windowsScript(speed)],
  };
  const usualStretch = voice === 'kal16' ? 1.1 : 1;
  const flite: [string, ...string[]] = [
    'flite',
    '-voice',
    voice,
    ...paced('--setf', `duration_stretch=${usualStretch / speed}`),
    '-f',
    TEXT_FILE,
    '-o',
    SOUND_FILE,
  ];
  return [flite, own[platform]].find((command) => command && has(command[0]));
}

export async function synthesized(text: string, manner: Manner = {}): Promise<Sound> {
  const plain = text
    .normalize('NFD')
    .replace(/[’‘]/g, "'")
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]|[[\]]/g, ' ');
  const command = voiceCommand(undefined, undefined, manner);
  if (!command)
    throw new LatencyError(
      'TOOL_MISSING',
      `This machine has no voice to say ${JSON.stringify(text)}.`,
      'Install Flite, which apt and conda-forge have as `flite`. Or record the words, and use `play`.',
    );
  if (manner.voice && command[0] !== 'flite')
    throw new LatencyError(
      'TOOL_MISSING',
      `The voice ${manner.voice} is Flite's, which is not installed.`,
      'Install Flite, or leave `voice` out.',
    );
  const scratch = createScratch();
  try {
    writeFileSync(path.join(scratch.dir, TEXT_FILE), `${plain}\n`);
    await execa(command[0], command.slice(1), { cwd: scratch.dir });
    return await convertSound(path.join(scratch.dir, SOUND_FILE), 'speech');
  } catch (error) {
    const cause =
      error instanceof LatencyError
        ? `within ${LIMITS.soundFileS} s of sound`
        : `by ${command[0]}: ${firstLine(error)}`;
    throw new LatencyError(
      'SIGNAL_INVALID',
      `${JSON.stringify(text)} could not be said ${cause}.`,
      'Reword it, or record it and use `play`.',
    );
  } finally {
    await scratch.remove();
  }
}
