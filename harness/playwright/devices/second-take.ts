// A snapshot of an app that never sounds the same twice would fail every later run. So a test that stores one is run once
// more, by itself, and the two takes are compared. Playwright cannot repeat a test from within, so this is another process.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page, TestInfo } from '@playwright/test';
import { execa } from 'execa';
import { LatencyError, toProblem } from '../../common/errors.js';
import { displayPath, isFile, replaceFile } from '../../common/files.js';
import { createScratch } from '../../common/scratch.js';
import { printable } from '../../common/text.js';
import { shortHash } from '../../recording/stored.js';
import type { Tolerances } from '../../scenario/snapshot-schema.js';
import { confirmed, quieterOf } from '../../sound/snapshots/compare.js';
import { encodeSnapshot, readSnapshot, type Snapshot, unsteady } from '../../sound/snapshots/snapshot.js';
import { attachChange } from '../allure.js';
import { testError } from '../test-run.js';

/** Set in the other process, to the folder in which it leaves its takes. */
const FOLDER = 'AUDIO_LATENCY_SECOND_TAKE';

interface Stored {
  file: string;
  name: string[];
  first: Snapshot;
  tolerances: Tolerances;
  /** Nobody asked for snapshots to be updated. */
  isUnasked: boolean;
}

/** What one run gave for each stored snapshot. */
type Takes = (Snapshot | undefined)[];

const takeIn = (dir: string, { titlePath }: TestInfo, name: string[]): string =>
  path.join(dir, `${shortHash(JSON.stringify([titlePath.slice(1), name]))}.wav`);

/** In the other process, leaves the take for the first one. Gives whether this is that process. */
export function handOver(info: TestInfo, name: string[], take: Snapshot): boolean {
  const dir = process.env[FOLDER];
  if (dir && !existsSync(takeIn(dir, info, name))) replaceFile(takeIn(dir, info, name), encodeSnapshot(take));
  return Boolean(dir);
}

/** The user's config for this test alone. Its server and its global set-up are already running. */
function configFor({ config, project, file, titlePath }: TestInfo, dir: string): string {
  const escaped = (text: string): string => text.replace(/[^\w ]/g, (sign) => (sign < '\u0080' ? `\\${sign}` : sign));
  const own = {
    testDir: project.testDir,
    outputDir: path.join(dir, 'output'),
    dependencies: [],
    repeatEach: 1,
    retries: 0,
  };
  const source = config.configFile
    ? `import given from ${JSON.stringify(pathToFileURL(config.configFile).href)};`
    : 'const given = {};';
  return `${source}
const { webServer, globalSetup, globalTeardown, tsconfig, shard, projects = [], ...config } = given.default ?? given;
const { teardown, ...project } = projects.find(({ name = '' }) => name === ${JSON.stringify(project.name)}) ?? {};
export default { ...config, reporter: 'null', workers: 1, updateSnapshots: 'none', projects: [{ ...project, ...${JSON.stringify(own)},
  testMatch: new RegExp(${JSON.stringify(`${escaped(file)}$`)}), grep: new RegExp(${JSON.stringify(`${titlePath.slice(1).map(escaped).join('.* ')}( @\\S+)*$`)}) }] };`;
}

/** The snapshots that one test has stored. */
export class SecondTake {
  readonly #stored: (Stored & { former?: Buffer })[] = [];

  has(file: string): boolean {
    return this.#stored.some((each) => each.file === file);
  }

  /** Call before the file is written. */
  add(stored: Stored): void {
    this.#stored.push({ ...stored, former: isFile(stored.file) ? readFileSync(stored.file) : undefined });
  }

  /** Call when the test's body has ended. A snapshot that the second take does not match is taken back. */
  async confirm(info: TestInfo, pages: Page[]): Promise<void> {
    if (this.#stored.length === 0) return;
    const { dir, ...scratch } = createScratch();
    const errors: LatencyError[] = [];
    try {
      const takes = info.status === 'passed' ? await this.#takeMore(info, dir, pages) : [];
      for (const [i, { file, first, tolerances, former, isUnasked }] of this.#stored.entries()) {
        const [shown, [second, third]] = [displayPath(file), takes.map((each) => each[i])];
        const [kept, differences] = second ? confirmed(first, second, tolerances) : [first, []];
        if (second && differences[0]) {
          if (former) replaceFile(file, former);
          else rmSync(file);
          await attachChange(info, path.basename(file, path.extname(file)), {
            expected: first,
            heard: second,
            differences,
          });
          errors.unshift(unsteady(shown, differences[0].message, [first, second]));
          continue;
        }
        replaceFile(file, encodeSnapshot(third ? quieterOf(kept, third, tolerances) : kept));
        const how = second
          ? 'A second take sounded the same.'
          : 'The test could not be run again by itself, so run it once more to see that its sound repeats.';
        console.log(printable(`Stored ${shown}. ${how}`));
        if (isUnasked)
          errors.push(
            new LatencyError(
              'BASELINE_MISSING',
              `There was no snapshot at ${shown}, so this sound was stored.`,
              'Listen to it, and commit it.',
            ),
          );
      }
    } finally {
      await scratch.remove();
    }
    if (errors[0]) throw testError(toProblem(errors[0]));
  }

  /** A second run, and a third if the machine stalled in both takes of some snapshot. */
  async #takeMore(info: TestInfo, dir: string, pages: Page[]): Promise<Takes[]> {
    // Otherwise they would still be in the room, or signed in, when the second take arrives.
    await Promise.allSettled(pages.map((page) => page.goto('about:blank')));
    const { timeout } = info;
    // The other process has the same limit on its test.
    info.setTimeout(0);
    const seconds = await this.#runAgain(info, path.join(dir, 'second'), timeout);
    const hasStalled = this.#stored.some(({ first }, i) => first.stalls.length > 0 && seconds[i]?.stalls.length);
    return hasStalled ? [seconds, await this.#runAgain(info, path.join(dir, 'third'), timeout)] : [seconds];
  }

  async #runAgain(info: TestInfo, dir: string, timeout: number): Promise<Takes> {
    const config = path.join(dir, 'playwright.config.mjs');
    replaceFile(config, configFor(info, dir));
    const cli = createRequire(import.meta.url).resolve('@playwright/test/cli');
    const env = { [FOLDER]: dir, AUDIO_LATENCY_REPORTS: path.join(dir, 'reports') };
    await execa(process.execPath, [cli, 'test', '--config', config, `--timeout=${timeout}`], {
      env,
      reject: false,
      stdio: 'ignore',
    });
    return this.#stored
      .map(({ name }) => takeIn(dir, info, name))
      .map((file) => (isFile(file) ? readSnapshot(file) : undefined));
  }
}
