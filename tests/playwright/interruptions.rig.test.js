import { existsSync } from 'node:fs';
import path from 'node:path';
import { descendants, isAlive, killDescendant, scratchFoldersOf } from '../support/processes.js';
import { expect, outcomesOf, printed, QUICK, test, UNTIMED } from '../support/test.js';

test.beforeEach(({ write }) => {
  write('scenarios/a-done.json', QUICK);
  write('scenarios/b-long.json', { ...QUICK, runs: 40 });
  write('scenarios/c-next.json', QUICK);
});

for (const [how, end] of [
  ['interrupted', (runner) => runner.kill('SIGINT')],
  ['killed', (runner) => runner.kill('SIGKILL')],
]) {
  test(
    `a runner that is ${how} keeps what had finished, and leaves nothing behind`,
    UNTIMED,
    async ({ dir, runScenarios }) => {
      const runner = runScenarios();
      await printed(runner, /b-long: run 1\//);
      const started = descendants(runner.pid);
      end(runner);

      expect((await runner).failed).toBe(true);
      await expect.poll(() => started.filter(isAlive), { timeout: 30_000 }).toEqual([]);
      expect(scratchFoldersOf(started)).not.toEqual([]);
      expect(scratchFoldersOf(started).filter(existsSync)).toEqual([]);
      expect(outcomesOf(path.join(dir, 'reports'))).toEqual({
        'a-done': 'passed',
        'b-long': 'INTERRUPTED',
        'c-next': 'INTERRUPTED',
      });
    },
  );
}

test(
  'a second run needs a reports folder of its own, and the next scenario runs after the worker is killed',
  UNTIMED,
  async ({ dir, runScenarios }) => {
    const runner = runScenarios();
    await printed(runner, /b-long: run 1\//);
    expect(await runScenarios()).toMatchObject({ exitCode: 1, all: expect.stringContaining('REPORTS_IN_USE') });
    const started = descendants(runner.pid);
    killDescendant(/playwright\/lib\/.*(process|Entry)\.js/, runner.pid);

    expect((await runner).exitCode).toBe(1);
    expect(outcomesOf(path.join(dir, 'reports'))).toEqual({
      'a-done': 'passed',
      'b-long': 'INTERRUPTED',
      'c-next': 'passed',
    });
    await expect.poll(() => started.filter(isAlive), { timeout: 30_000 }).toEqual([]);
  },
);
