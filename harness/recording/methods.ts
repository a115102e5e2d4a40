import type { Mark } from './marks.js';

export interface MethodFacts {
  /** The kind of mark for what it plays. */
  plays: Mark['kind'];
  /** Whether the app hears what is played: on its way to the speaker, or only to act on it. */
  microphone?: 'carries' | 'listens';
  /** It counts samples, which a busy machine cannot change. So it needs no rest, no trace and no run taken again. */
  isExact?: true;
}

/** What the rest of the harness may know of each method. */
export const METHODS = {
  clicks: { plays: 'click', microphone: 'carries' },
  speech: { plays: 'passage', microphone: 'carries' },
  noise: { plays: 'passage', microphone: 'carries' },
  turns: { plays: 'prompt', microphone: 'listens' },
  trigger: { plays: 'press' },
  plays: { plays: 'passage' },
  beat: { plays: 'passage' },
  records: { plays: 'passage', microphone: 'listens' },
  script: { plays: 'listen' },
  tap: { plays: 'passage', isExact: true },
} as const satisfies Record<string, MethodFacts>;

export type MethodName = keyof typeof METHODS;

export function factsOf(method: MethodName): MethodFacts {
  return METHODS[method];
}
