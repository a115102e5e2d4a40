import { cpSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from '../support/test.js';

export const read = (...names) => readFileSync(path.join(ROOT, ...names), 'utf8');
export const PAGES = [
  'README.md',
  ...readdirSync(path.join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
export const blocksOf = (page) =>
  [...read(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)].map(([, kind, text]) => ({ kind, text }));
export const examples = PAGES.flatMap(blocksOf).flatMap(({ text }) => {
  const name = /^(?:#|\/\/) (\w+\/\S+)\n/.exec(text)?.[1];
  return name ? { name, text } : [];
});

/** Writes every code block that starts with a file's name into a user's project, beside the example apps. */
export function writeExamples(dir, write) {
  cpSync(path.join(ROOT, 'scenarios/example-app'), path.join(dir, 'app'), {
    recursive: true,
    filter: (file) => !file.endsWith('.ts'),
  });
  cpSync(path.join(ROOT, 'scenarios/example-instrument'), path.join(dir, 'instrument'), { recursive: true });
  write('scenarios/song.wav', readFileSync(path.join(ROOT, 'signals/speech.flac')));
  for (const { name, text } of examples) write(name, text);
}
