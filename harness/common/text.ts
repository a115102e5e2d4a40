import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

/** The wide encoding of text that starts in ASCII, told by its byte-order mark or its zero bytes. */
export function wideEncodingOf(head: Uint8Array): 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be' | undefined {
  const [a, b, c, d] = head;
  const isText = (byte = 0): boolean => (byte >= 0x20 && byte < 0x7f) || byte === 9 || byte === 10 || byte === 13;
  if (a === 0 && b === 0 && ((c === 0xfe && d === 0xff) || (c === 0 && isText(d)))) return 'utf-32be';
  if (c === 0 && d === 0 && ((a === 0xff && b === 0xfe) || (isText(a) && b === 0))) return 'utf-32le';
  if ((a === 0xff && b === 0xfe) || (isText(a) && b === 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && isText(b) && c === 0)) return 'utf-16be';
  return undefined;
}

/** A legacy code page leaves no mark, so `guessed` says that the commonest one was assumed. */
export function decodeText(bytes: Buffer): { text: string; guessed: boolean } {
  const encoding = wideEncodingOf(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  const text = iconv
    .decode(bytes, encoding)
    .replace(/\r\n?/g, '\n')
    // eslint-disable-next-line no-control-regex -- DOS editors end a file with Ctrl-Z.
    .replace(/\u001a$/, '');
  return { text, guessed: encoding === 'windows-1252' };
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
