/** Playwright's own fixtures and common options. Any other may be built on an audio fixture. */
const PLAIN = new Set([
  'page',
  'context',
  'browser',
  'request',
  'playwright',
  'browserName',
  'baseURL',
  'isMobile',
  'viewport',
  'headless',
]);

/** Whether a test's function asks for none but those. Playwright too reads a test's fixtures from its text. */
export function isPlainTest(body: object): boolean {
  const [, names] = /^[^(]*\(\s*(?:\{([^{}]*)\}|\))/.exec(Function.prototype.toString.call(body)) ?? ['', '?'];
  return (names?.match(/(?<=^|,)[^,:]+/g) ?? []).every((name) => !name.trim() || PLAIN.has(name.trim()));
}
