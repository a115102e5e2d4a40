const KIB = 1024;
const MIB = 1024 * KIB;

/** Bounds on input, far above real use. docs/limits.md lists them. */
export const LIMITS = {
  documentBytes: 256 * KIB,
  storageStateBytes: 16 * MIB,
  documentDepth: 32,
  yamlAliases: 100,
  matrixCells: 256,
  clicksPerRun: 10_000,
  runs: 200,
  durationS: 3600,
  latencyMs: 5000,
  openingS: 15,
  turns: 50,
  sayLetters: 500,
  sayPauseMs: 10_000,
  answerS: 120,
  soughtTimes: 20,
  scriptSounds: 1000,
  graphNodes: 128,
  programOutputBytes: 16 * MIB,
  graphTakes: 32,
  soundFileBytes: 64 * MIB,
  soundFileS: 60,
  playedBytes: 256 * MIB,
  playedS: 600,
  playedFiles: 50,
  snapshotS: 120,
  snapshotBytes: 12 * MIB,
  soundAudibleMs: 1000,
  waterfallEvents: 20_000,
  waterfallNames: 2000,
  waterfallRows: 60,
  spanBodyBytes: 16 * MIB,
  spanWaitS: 12,
  traceUnpackedBytes: 8192 * MIB,
  traceEventBytes: 16 * MIB,
  traceDepth: 256,
  traceKeptItems: 500_000,
} as const;

export function formatBytes(bytes: number): string {
  if (bytes >= 1024 * MIB) return `${Math.round(bytes / 1024 / MIB)} GiB`;
  return bytes >= MIB ? `${Math.round(bytes / MIB)} MiB` : `${Math.round(bytes / KIB)} KiB`;
}

/** The longest lag that is searched for: the most delay that a scenario may add, and a second for the pipeline's own. */
export const MAX_LAG_MS = LIMITS.latencyMs + 1000;
