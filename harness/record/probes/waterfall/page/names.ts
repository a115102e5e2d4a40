// Names that are the same from run to run, and hold nothing that a user said.

/** Parsing a larger message would take time from the app. */
const PARSED_LETTERS = 256 * 1024;

/** A request's path, with `*` for what looks like an id or a segment's number. */
export function requestName(url: string): string {
  return new URL(url).pathname
    .replace(/;[^/]*/g, '')
    .replace(/(?=[a-z_=%-]*\d)[\w=%-]{16,}/gi, '*')
    .replace(/(?<=\/)\d+(?=\/|$)|\d+(?=\.\w+$)/g, '*');
}

/** A message's JSON `type` or `event`, or the event of a Socket.IO packet. */
export function messageName(data: unknown, otherwise = 'text'): string {
  if (typeof data !== 'string') return 'binary';
  const start = /^(\s*(?=\{)|42(?:\/[^,]*,)?\d*(?=\[))/.exec(data)?.[0];
  if (start === undefined || data.length > PARSED_LETTERS) return otherwise;
  try {
    const value = JSON.parse(data.slice(start.length)) as Record<string, unknown>;
    const name = (Array.isArray(value) ? [value[0]] : [value.type, value.event]).find(
      (each) => typeof each === 'string',
    );
    return name || otherwise;
  } catch {
    return otherwise;
  }
}

/** Gives a function that takes the text of an event stream as it comes, and calls `onEvent` for each whole event. */
export function eventStreamReader(onEvent: (name: string, bytes: number) => void): (text: string) => void {
  let rest = '';
  return (text) => {
    const events = (rest + text).split(/\r?\n\r?\n/);
    rest = events.pop()!.slice(0, PARSED_LETTERS + 1);
    for (const event of events) {
      const field = (name: string): string | undefined => new RegExp(`^${name}: ?(.*)`, 'm').exec(event)?.[1];
      const data = field('data');
      if (data !== undefined) onEvent(field('event') || messageName(data), data.length);
    }
  };
}
