import { LatencyError } from '../../common/errors.js';

/** The numeric options of Electron's first content-tracing module. */
export const TRACE_FLAGS = {
  DEFAULT_OPTIONS: 0,
  ENABLE_SYSTRACE: 1,
  ENABLE_SAMPLING: 2,
  RECORD_CONTINUOUSLY: 4,
} as const;

const RECORD_MODES = {
  'record-until-full': 'recordUntilFull',
  'record-continuously': 'recordContinuously',
  'record-as-much-as-possible': 'recordAsMuchAsPossible',
  // Chrome's own echo can crash it, so we print the events ourselves.
  'trace-to-console': 'recordContinuously',
} as const;

const USAGE_INTERVAL_MS = 250;

// Desktop Chrome ignores the protocol's sampling switch. These categories start its native and JavaScript profilers.
const SAMPLING_CATEGORIES = ['disabled-by-default-cpu_profiler', 'disabled-by-default-v8.cpu_profiler'];

/** Either of the two objects that Electron's `startRecording` takes. `format` is ours. */
export interface TraceConfig {
  categoryFilter?: string;
  traceOptions?: string | number;
  included_categories?: string[];
  excluded_categories?: string[];
  recording_mode?: keyof typeof RECORD_MODES;
  trace_buffer_size_in_kb?: number;
  enable_argument_filter?: boolean;
  memory_dump_config?: Record<string, unknown>;
  /** JSON by default. */
  format?: 'json' | 'protobuf';
}

const CONFIG_KEYS: (keyof TraceConfig)[] = [
  'categoryFilter',
  'traceOptions',
  'included_categories',
  'excluded_categories',
  'recording_mode',
  'trace_buffer_size_in_kb',
  'enable_argument_filter',
  'memory_dump_config',
  'format',
];

export interface TracePlan {
  format: 'json' | 'protobuf';
  toConsole: boolean;
  /** Chrome ignores its own argument filter over the protocol, so we strip the arguments. */
  stripsArguments: boolean;
  /** Empty means every category that is on by default. */
  included: string[];
  excluded: string[];
  protocol: {
    recordMode: (typeof RECORD_MODES)[keyof typeof RECORD_MODES];
    traceBufferSizeInKb?: number;
    memoryDumpConfig?: Record<string, string>;
  };
}

interface StartRequest {
  transferMode: 'ReturnAsStream';
  streamFormat: 'json' | 'proto';
  bufferUsageReportingInterval: number;
  traceConfig: TracePlan['protocol'] & { includedCategories: string[]; excludedCategories: string[] };
}

/** The parameters of the protocol's Tracing.start. */
export function startRequestOf({ format, included, excluded, protocol }: TracePlan): StartRequest {
  // Left to itself, Chrome adds every default category to a list that names only disabled-by-default ones.
  const onlyListed = included.length > 0 && !included.includes('*');
  return {
    transferMode: 'ReturnAsStream',
    streamFormat: format === 'json' ? 'json' : 'proto',
    bufferUsageReportingInterval: USAGE_INTERVAL_MS,
    traceConfig: {
      ...protocol,
      includedCategories: included,
      excludedCategories: [...new Set([...excluded, ...(onlyListed ? ['*'] : [])])],
    },
  };
}

export function invalidOptions(cause: string, remedy?: string): LatencyError {
  return new LatencyError('TRACING_OPTIONS_INVALID', cause, remedy);
}

export function planTrace(filterOrConfig: string | TraceConfig = '', traceOptions?: string | number): TracePlan {
  const config: TraceConfig =
    typeof filterOrConfig === 'string' ? { categoryFilter: filterOrConfig, traceOptions } : filterOrConfig;
  const unknown = Object.keys(config).find((key) => !(CONFIG_KEYS as string[]).includes(key));
  if (unknown) {
    throw invalidOptions(
      `"${unknown}" cannot be set over the DevTools protocol.`,
      `Use these keys: ${CONFIG_KEYS.join(', ')}.`,
    );
  }
  const { format = 'json' } = config;
  if (format !== 'json' && format !== 'protobuf')
    throw invalidOptions(`The format must be json or protobuf, not "${String(format)}".`);

  if (config.enable_argument_filter && format === 'protobuf')
    throw invalidOptions('enable_argument_filter would filter nothing in a protobuf trace.', 'Use the JSON format.');

  let mode: keyof typeof RECORD_MODES = 'record-until-full';
  let sampling = false;
  for (const option of [...optionsOf(config.traceOptions), ...splitList(config.recording_mode)]) {
    if (Object.hasOwn(RECORD_MODES, option)) mode = option as keyof typeof RECORD_MODES;
    else if (option === 'enable-sampling') sampling = true;
    else if (option === 'enable-systrace') {
      throw invalidOptions('enable-systrace would do nothing: desktop Chrome has no system tracing.', 'Leave it out.');
    } else {
      throw invalidOptions(
        `"${option}" is not a trace option.`,
        `Use ${Object.keys(RECORD_MODES).join(', ')} or enable-sampling.`,
      );
    }
  }

  const filter = parseFilter(config.categoryFilter);
  const plan: TracePlan = {
    format,
    toConsole: mode === 'trace-to-console',
    stripsArguments: config.enable_argument_filter === true,
    included: [...filter.included, ...(config.included_categories ?? [])],
    excluded: [...filter.excluded, ...(config.excluded_categories ?? [])],
    protocol: {
      recordMode: RECORD_MODES[mode],
      traceBufferSizeInKb: config.trace_buffer_size_in_kb,
      memoryDumpConfig: config.memory_dump_config as Record<string, string> | undefined,
    },
  };
  return sampling ? withCategories(plan, SAMPLING_CATEGORIES) : plan;
}

/** Records `categories` besides all that `plan` does. */
export function withCategories(plan: TracePlan, categories: string[]): TracePlan {
  const recordsDefaults = plan.included.length === 0 && !plan.excluded.includes('*');
  return {
    ...plan,
    included: [...(recordsDefaults ? ['*'] : plan.included), ...categories],
    excluded: plan.excluded.filter((category) => !categories.includes(category)),
  };
}

function splitList(list = ''): string[] {
  return list
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}

function parseFilter(filter?: string): { included: string[]; excluded: string[] } {
  const patterns = splitList(filter);
  const included = patterns.filter((pattern) => !pattern.startsWith('-'));
  const excluded = patterns.filter((pattern) => pattern.startsWith('-')).map((pattern) => pattern.slice(1));
  if (included.length > 0 && excluded.length > 0) {
    throw invalidOptions(
      `The filter "${filter}" mixes included and excluded categories.`,
      'Use one kind, or give included_categories and excluded_categories in a config object.',
    );
  }
  return { included, excluded };
}

function optionsOf(options: string | number | undefined): string[] {
  if (typeof options !== 'number') return splitList(options);
  const { ENABLE_SYSTRACE, ENABLE_SAMPLING, RECORD_CONTINUOUSLY } = TRACE_FLAGS;
  if (options !== (options & (ENABLE_SYSTRACE | ENABLE_SAMPLING | RECORD_CONTINUOUSLY))) {
    throw invalidOptions(`${options} is not a combination of ${Object.keys(TRACE_FLAGS).join(', ')}.`);
  }
  return [
    ...(options & ENABLE_SYSTRACE ? ['enable-systrace'] : []),
    ...(options & ENABLE_SAMPLING ? ['enable-sampling'] : []),
    ...(options & RECORD_CONTINUOUSLY ? ['record-continuously'] : []),
  ];
}
