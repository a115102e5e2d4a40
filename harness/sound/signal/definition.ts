import { type Static, Type } from '@sinclair/typebox';
import { readDocument } from '../../scenario/document.js';
import { choice, quantity, text } from '../../scenario/fields.js';
import { withDefaults } from '../../scenario/resolve.js';
import { refuseIfAny, validate } from '../../scenario/validate.js';

/** Loud enough for Chromium's threshold of 0.5, with room for a codec's overshoot. */
export const PEAK_LEVEL = 0.95;

/** The peak of speech and noise. It leaves room for a sidetone on top. */
export const RUNNING_LEVEL = 0.6;

export const signalSchema = Type.Object(
  {
    $schema: text('Where editors find this schema.'),
    shape: choice(
      ['click', 'clap', 'tone', 'noise'],
      'A quick sweep, a decaying burst of noise, a tone burst, or steady noise. Required.',
    ),
    durationMs: quantity('ms', [1, 500], 'Its length (not `noise`).', 5),
    frequencyHz: quantity('Hz', [50, 20_000], "A tone's pitch, or the bottom of another shape's band.", 1000),
    topFrequencyHz: quantity('Hz', [50, 20_000], 'The top of that band.', 3000),
    level: quantity('ratio', [0.01, 1], 'Its peak, where 1 is full scale. The trace needs more than 0.5.', PEAK_LEVEL),
    seed: quantity('count', [0, 2 ** 31 - 1], 'Decides the noise in a clap, or steady noise.', 1),
  },
  {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'playwright-audio-latency signal',
    additionalProperties: false,
    required: ['shape'],
  },
);

export type SignalDefinition = Required<Omit<Static<typeof signalSchema>, '$schema'>>;

export function loadDefinition(file: string): SignalDefinition {
  const document = readDocument(file, 'SIGNAL_INVALID');
  const given = validate(signalSchema, document, 'SIGNAL_INVALID');
  const definition = withDefaults<SignalDefinition>(signalSchema, { ...given, $schema: undefined });
  const refuse = (text: string): void => refuseIfAny([{ keys: ['topFrequencyHz'], text }], document, 'SIGNAL_INVALID');
  if (definition.shape === 'noise' && given.durationMs)
    refuseIfAny([{ keys: ['durationMs'], text: 'cannot apply to noise' }], document, 'SIGNAL_INVALID');
  if (definition.shape === 'tone') {
    if (given.topFrequencyHz) refuse('cannot apply to a tone');
  } else if (definition.topFrequencyHz <= definition.frequencyHz) refuse('must be above "frequencyHz"');
  return definition;
}
