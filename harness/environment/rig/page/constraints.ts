// What a browser refuses, for the devices that are made in the page.

export function overconstrained(name: string): Error {
  return globalThis.OverconstrainedError
    ? new OverconstrainedError(name)
    : new DOMException(name, 'OverconstrainedError');
}

/** Of the values that a device has, the one that is asked for, or else the first. */
export function chosen(name: string, given: ConstrainDOMString | undefined, values: string[]): string {
  const { exact, ideal } = typeof given === 'object' && !Array.isArray(given) ? given : { exact: [], ideal: given };
  const found = [exact?.length ? exact : ideal].flat().find((value) => value && values.includes(value));
  if (!found && exact?.length) throw overconstrained(name);
  return found ?? values[0]!;
}

/** A frame from another origin needs `allow`, and a page's own headers can forbid a device too. */
export function requireAllowed(feature: 'microphone' | 'camera'): void {
  const policy = Reflect.get(document, 'featurePolicy') as { allowsFeature(name: string): boolean } | undefined;
  if (policy?.allowsFeature(feature) === false) throw new DOMException('Permission denied', 'NotAllowedError');
}
