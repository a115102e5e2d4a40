import { execa } from 'execa';
import { findBrowser } from '../browser/find.js';
import { LatencyError } from '../common/errors.js';
import { findOnPath, TOOL_PACKAGES } from '../common/tools.js';

function missingPackages(): string[] {
  const packages: string[] = Object.entries(TOOL_PACKAGES).flatMap(([tool, name]) => (findOnPath(tool) ? [] : name));
  try {
    findBrowser();
  } catch {
    // A browser that was named but is not there is not made good by installing another. The run will say so.
    if (!process.env.AUDIO_LATENCY_BROWSER) packages.push('chromium');
  }
  return [...new Set(packages)];
}

/** What goes before apt-get, or nothing if we cannot become root. */
async function rootPrefix(): Promise<string[] | undefined> {
  if (process.getuid?.() === 0) return [];
  if (!findOnPath('sudo')) return undefined;
  const needsPassword = (await execa('sudo', ['-n', 'true'], { reject: false })).failed;
  return !needsPassword || process.stdin.isTTY ? ['sudo'] : undefined;
}

export async function setup(): Promise<void> {
  const packages = missingPackages();
  if (packages.length === 0) return;
  const commands = [
    ['apt-get', 'update'],
    ['apt-get', 'install', '-y', '--no-install-recommends', ...packages],
  ];
  const byHand = commands.map((words) => ['sudo', ...words].join(' ')).join(' && ');
  const refuse = (cause: string): LatencyError =>
    new LatencyError('TOOL_MISSING', `Missing: ${packages.join(', ')}. ${cause}.`, `On Debian, run:\n  ${byHand}`);
  if (!findOnPath('apt-get')) throw refuse("There is no apt here, so use this system's own package manager");
  const prefix = await rootPrefix();
  if (!prefix) throw refuse('Installing needs root');

  console.error(`Installing ${packages.join(', ')} with apt, ${prefix.length > 0 ? 'through sudo' : 'as root'}.`);
  let said = '';
  for (const words of commands) {
    const [program, ...args] = [...prefix, 'env', 'DEBIAN_FRONTEND=noninteractive', ...words];
    // One broken source fails the update, yet the install may well work.
    said = (await execa(program!, args, { stdin: 'inherit', reject: false })).stderr.trim().split('\n').at(-1) ?? '';
  }
  if (missingPackages().length > 0) throw refuse(`apt did not install them all: ${said}`);
}
