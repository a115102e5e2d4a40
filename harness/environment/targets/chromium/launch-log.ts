import { firstLine, LatencyError } from '../../../common/errors.js';

/** Playwright's own feature flags, from the log of a failed launch. Without them, ours would silently replace them. */
export function featuresIn(log: string): string[] {
  const flags = /<launching> .*/.exec(log)?.[0].match(/--(en|dis)able-features=\S+/g);
  if (flags) return flags;
  throw new LatencyError(
    'PLAYWRIGHT_UNSUPPORTED',
    `Playwright's launch log has no \`<launching>\` line with its feature flags. It said: ${firstLine(log)}.`,
  );
}
