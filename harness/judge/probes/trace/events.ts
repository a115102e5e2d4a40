import { Ajv, type ValidateFunction } from 'ajv';

export const LATENCY_CATEGORY = 'disabled-by-default-audio.latency';
/** The documented name, audio.latency, records nothing in Chrome 156, but older versions use it. */
export const PEAK_CATEGORIES = [LATENCY_CATEGORY, 'audio.latency'];
export const AUDIO_CATEGORIES = [...PEAK_CATEGORIES, 'audio', 'disabled-by-default-mediastream'];

/** The events that we rely on, by what each tells us. */
export const EVENTS = {
  peak: 'AmplitudePeak',
  inputOpened: 'InputStream',
  outputOpened: 'OutputStream',
  inputBuffer: 'InputController::OnData',
  outputBuffer: 'OutputController::OnMoreData',
  audible: 'Audible',
  pageCapture: 'AudioInputDevice::AudioThreadCallback::Process',
  pageRender: 'AudioOutputDevice::FireRenderCallback',
  deviceRender: 'OnMoreDataConverter::OnMoreData',
  inputWrite: 'WriteDataToCurrentSegment',
  // "Glitch!" is repeated at several stages, so it cannot be counted.
  outputGlitch: 'SyncReader::Read timed out',
  underrun: 'WebAudioMediaStreamAudioSink::ProvideInput underrun',
} as const;

const NUMBER = { type: 'number' };
const TEXT = { type: 'string' };

function eventWith(args: Record<string, object>, rest: object = {}): object {
  const required = Object.keys(args);
  return {
    type: 'object',
    required: ['ph', 'ts', ...(required.length > 0 ? ['args'] : [])],
    properties: { ph: TEXT, ts: NUMBER, args: { type: 'object', required, properties: args }, ...rest },
  };
}

const streamOpened = {
  if: { type: 'object', properties: { ph: { const: 'b' } } },
  then: eventWith({ params: TEXT }),
  else: eventWith({}),
};

const SCHEMAS: Record<keyof typeof EVENTS, object> = {
  peak: {
    ...eventWith(
      {},
      {
        ph: { enum: ['b', 'e', 'X'] },
        dur: { type: 'number', minimum: 0 },
        args: { type: 'object', properties: { aborted: { type: 'boolean' } } },
      },
    ),
    if: { type: 'object', properties: { ph: { const: 'X' } } },
    then: { type: 'object', required: ['dur'] },
  },
  inputOpened: streamOpened,
  outputOpened: streamOpened,
  inputBuffer: eventWith({ this: TEXT }),
  outputBuffer: eventWith({ this: TEXT }),
  audible: eventWith({}),
  pageCapture: eventWith({ 'capture_delay (ms)': NUMBER }),
  pageRender: eventWith({ 'playout_delay (ms)': NUMBER }),
  deviceRender: eventWith({ 'playout_delay (ms)': NUMBER, 'output buffer size': NUMBER }),
  inputWrite: eventWith({ glitches: NUMBER }),
  outputGlitch: eventWith({}),
  underrun: eventWith({}),
};

// Coercion accepts the quoted numbers of traces that went through other tools.
const ajv = new Ajv({ coerceTypes: true, meta: false, validateSchema: false });
const validators = new Map<string, ValidateFunction>();

/** How an event differs from what we rely on, if it does. */
export function eventMismatch(event: { name: string; ts?: unknown }): string | undefined {
  const { name } = event;
  let validate = validators.get(event.name);
  if (!validate) {
    const kind = (Object.keys(EVENTS) as (keyof typeof EVENTS)[]).find((key) => EVENTS[key] === event.name)!;
    validators.set(event.name, (validate = ajv.compile(SCHEMAS[kind])));
  }
  // Coercion would make a time of 0 out of null or false.
  if (typeof event.ts !== 'number' && typeof event.ts !== 'string') return `${event.name} has no time`;
  return validate(event) ? undefined : ajv.errorsText(validate.errors, { dataVar: name });
}
