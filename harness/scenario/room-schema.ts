import { group, marked, quantity, text } from './fields.js';

export const BUILTIN_NOISES = ['babble', 'fan'] as const;

export const roomSchema = marked(
  { defines: true },
  group("What each endpoint's microphone hears beside the signal.", {
    leakDb: quantity('dB', [-60, 10], 'How loud the speaker is in the microphone. Without this key, not at all.'),
    leakDelayMs: quantity('ms', [10, 500], 'How long the leak takes.', 20),
    noise: marked({ path: 'noise' }, text('`babble`, `fan`, or a sound file, which goes round and round.')),
    snrDb: quantity('dB', [-10, 60], 'How much louder the speech or the prompts are than that noise.', 15),
  }),
);

export function isBuiltinNoise(noise: string): noise is (typeof BUILTIN_NOISES)[number] {
  return (BUILTIN_NOISES as readonly string[]).includes(noise);
}
