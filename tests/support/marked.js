import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync, inflateRawSync } from 'node:zlib';

/** Every planted secret begins so, and goes on with the name of its place. */
export const MARK = 'zqzq';

function zipEntries(zip) {
  return [...zip.toString('latin1').matchAll(/PK\cC\cD..[\0-\cO].\cH\0/gs)].map(({ index }) =>
    inflateRawSync(zip.subarray(index + 30 + zip.readUInt16LE(index + 26) + zip.readUInt16LE(index + 28))),
  );
}

/** Some bytes as text, and all that is packed in them: by gzip, by zip, or as base64 in a page. */
function textsIn(bytes) {
  const text = bytes.toString('latin1');
  if (text.startsWith('\x1f\x8b')) return textsIn(gunzipSync(bytes));
  if (text.startsWith('PK\x03\x04')) return [text, ...zipEntries(bytes).flatMap(textsIn)];
  // Sound is no text, and as base64 it would spell anything in time.
  if (text.startsWith('RIFF')) return [];
  const pieces = text.split(/[^A-Za-z\d+/]+/).filter(({ length }) => length > 200);
  const plain = text.replace(/[A-Za-z\d+/]+/g, (piece) => (piece.length > 200 ? ' ' : piece));
  return [plain, ...pieces.flatMap((piece) => textsIn(Buffer.from(piece, 'base64')))];
}

/** Each place under `dir` that has `word` in its name or its content, with the text around it. */
export function found(dir, word = MARK) {
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return files.flatMap(({ parentPath, name }) => {
    const file = path.join(parentPath, name);
    return [file, ...textsIn(readFileSync(file))].flatMap((text) => {
      const at = text.indexOf(word);
      return at < 0 ? [] : `${path.relative(dir, file)}: ${text.slice(Math.max(0, at - 60), at + 40)}`;
    });
  });
}
