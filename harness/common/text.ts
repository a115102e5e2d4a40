import { legacyHookDecode } from '@exodus/bytes/encoding-lite.js';

/** UTF-8, or UTF-16 with a byte-order mark. Bytes that are neither become U+FFFD. */
export function decodeText(bytes: Buffer): string {
  return (
    legacyHookDecode(bytes)
      .replace(/\r\n?/g, '\n')
      // eslint-disable-next-line no-control-regex -- DOS editors end a file with Ctrl-Z.
      .replace(/\u001a$/, '')
  );
}

/** Keeps users' text from moving the cursor or recolouring a terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, ' ');
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** One argument, as it is typed into this system's usual shell. */
export function shellWord(text: string, platform = process.platform): string {
  if (/^[\w./:=-]+$/.test(text)) return text;
  return platform === 'win32' ? `'${text.replace(/['‘’]/g, '$&$&')}'` : `'${text.replaceAll("'", "'\\''")}'`;
}

/** Broken between words. A word that is longer than a line stays whole, so that it can be copied. */
export function wrapped(text: string, columns: number, indent = ''): string {
  const lines = [''];
  for (const word of text.split(' ')) {
    const last = lines.at(-1)!;
    if (last.trim() && last.length + 1 + word.length > columns) lines.push(indent + word);
    else lines[lines.length - 1] = last ? `${last} ${word}` : word;
  }
  return lines.join('\n');
}

/** On one line, and cut to so many letters. */
export function shortened(text: string, most: number): string {
  const letters = [...printable(text).replace(/\s+/g, ' ')];
  return letters.length > most ? `${letters.slice(0, Math.max(0, most - 1)).join('')}…` : letters.join('');
}
