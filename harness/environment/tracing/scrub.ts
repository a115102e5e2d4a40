// Whatever the categories, Chrome writes its command line into a trace, and each page's title, which may be its URL.
import { HIDDEN } from '../../common/secrets.js';
import { decompress } from './read/decompress.js';
import { Fields, packetAt } from './read/fields.js';
import type { TracePlan } from './config.js';

const PRIVATE_METADATA = ['command_line', 'user-agent'];
const JSON_TEXT = String.raw`"(?:[^"\\]|\\.)*"`;
const PRIVATE_JSON = new RegExp(`("(?:${PRIVATE_METADATA.join('|')})":\\s*)${JSON_TEXT}`, 'g');

/** Gives the whole lines or packets of some bytes, scrubbed, and the bytes after them. */
type Scrub = (bytes: Buffer) => { done: Buffer[]; rest: Buffer };

/** On Linux a process may be named by its whole command line. Its program and its type are enough for a viewer. */
function processName(name: string): string {
  return name.includes(' -') ? name.split(' ')[0]! + (/ --type=[\w-]+/.exec(name)?.[0] ?? '') : name;
}

function scrubJsonText(bytes: Buffer): Buffer {
  if (![...PRIVATE_METADATA, '"process_'].some((word) => bytes.includes(word))) return bytes;
  const text = bytes
    .toString()
    .replace(PRIVATE_JSON, `$1"${HIDDEN}"`)
    .replace(/^.*"name":"process_(?:name|labels)".*$/gm, (line) =>
      line.replace(new RegExp(`"args":\\{"(name|labels)":(${JSON_TEXT})`), (_, key: string, value: string) => {
        const shown = key === 'name' ? processName(JSON.parse(value) as string) : HIDDEN;
        return `"args":{"${key}":${JSON.stringify(shown)}`;
      }),
    );
  return Buffer.from(text);
}

/** Chrome writes an event a line. */
const scrubLines: Scrub = (bytes) => {
  const end = bytes.lastIndexOf('\n') + 1;
  return { done: [scrubJsonText(bytes.subarray(0, end))], rest: bytes.subarray(end) };
};

// The numbers are the fields of perfetto_trace.proto. Text is overwritten with spaces, so that no length changes.
function scrubProcess(fields: Fields): void {
  fields.message((field) => {
    if (field === 2 || field === 8) fields.bytes().fill(' ');
    else if (field === 6) {
      const bytes = fields.bytes();
      const name = processName(bytes.toString());
      bytes.fill(' ').write(name);
    }
  });
}

function scrubMetadata(fields: Fields): void {
  let name = '';
  fields.message((field) => {
    if (field === 1) name = fields.text();
    else if (field === 2 && PRIVATE_METADATA.includes(name)) fields.bytes().fill(' ');
  });
}

const scrubPackets: Scrub = (bytes) => {
  const fields = new Fields(bytes);
  const done: Buffer[] = [];
  for (let [from, at] = [0, 0]; ;) {
    const { start, end } = packetAt(bytes, at);
    if (end > bytes.length) return { done: [...done, bytes.subarray(from, at)], rest: bytes.subarray(at) };
    fields.at(start, end).each((field) => {
      if (field === 5) fields.message((inner) => inner === 2 && scrubMetadata(fields));
      else if (field === 60) fields.message((inner) => inner === 3 && scrubProcess(fields));
      else if (field === 43) scrubProcess(fields);
      else if (field === 50 || field === 133) {
        const unpacked = decompress({ bytes: fields.bytes(), method: field === 50 ? 'deflate' : 'zstd' });
        done.push(bytes.subarray(from, at), ...scrubPackets(unpacked).done);
        from = end;
      }
    });
    at = end;
  }
};

/** A trace as it comes from the browser, with no command line and no page's title. Its events are untouched. */
export async function* scrubTrace(chunks: AsyncIterable<Buffer>, format: TracePlan['format']): AsyncGenerator<Buffer> {
  const scrub = format === 'json' ? scrubLines : scrubPackets;
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const { done, rest } = scrub(Buffer.concat([held, chunk]));
    held = rest;
    yield* done;
  }
  yield format === 'json' ? scrubJsonText(held) : held;
}
