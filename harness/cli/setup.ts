import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { execa } from 'execa';
import { LatencyError } from '../common/errors.js';
import { isFile } from '../common/files.js';
import { printable } from '../common/text.js';
import { findOnPath, TOOL_PACKAGES } from '../common/tools.js';
import { defaultRig } from '../environment/rig/choice.js';
import { discoverScenarios } from '../scenario/discover.js';
import type { Engine } from '../scenario/scenario.js';
import { findBrowser } from '../common/find-browser.js';
import {
  ENGINE_NEEDS,
  hasClient,
  hasPlaywrightBuild,
  missingEnginePackages,
  type OtherEngine,
} from '../environment/targets/engines/needs.js';
import { hasRecognizer, installRecognizer, recognizerDir } from '../sound/words/install.js';

const OS_RELEASE = '/etc/os-release';
/** What conda-forge calls each of Debian's packages. */
const CONDA_PACKAGES: Record<string, string> = {
  pulseaudio: 'pulseaudio-daemon',
  'pulseaudio-utils': 'pulseaudio-client',
  sox: 'sox',
  flite: 'flite',
  'firefox-esr': 'firefox',
};

/** Ubuntu's `chromium` only installs a snap, whose sandbox cannot reach a private sound server. */
function aptChromiumIsSnap(): boolean {
  return isFile(OS_RELEASE) && /^ID="?ubuntu/m.test(readFileSync(OS_RELEASE, 'utf8'));
}

function lacksBrowser(): boolean {
  try {
    return !findBrowser();
  } catch {
    // A browser that was named but is not there is not made good by installing another. The run will say so.
    return !process.env.AUDIO_LATENCY_BROWSER;
  }
}

/** Whether apt is the way to a browser here. */
const hasAptChromium = (): boolean => process.platform === 'linux' && !aptChromiumIsSnap();

function missingPackages(): string[] {
  const tools = defaultRig() === 'pulse' ? Object.entries(TOOL_PACKAGES) : [];
  const packages = tools.flatMap(([tool, name]) => (findOnPath(tool) ? [] : name));
  return [...new Set([...packages, ...(lacksBrowser() && hasAptChromium() ? ['chromium'] : [])])];
}

/** What goes before apt-get, or nothing if we cannot become root. */
async function rootPrefix(): Promise<string[] | undefined> {
  if (process.getuid?.() === 0) return [];
  if (!findOnPath('sudo')) return undefined;
  const needsPassword = (await execa('sudo', ['-n', 'true'], { reject: false })).failed;
  return !needsPassword || process.stdin.isTTY ? ['sudo'] : undefined;
}

/** What apt would remove to make room. PulseAudio conflicts with PipeWire's audio packages, on which a desktop depends. */
async function removalsFor(install: string[]): Promise<string[]> {
  const { stdout } = await execa('apt-get', ['--simulate', ...install], { env: { LC_ALL: 'C' }, reject: false });
  return stdout.match(/(?<=^(Remv|Purg) )\S+/gm) ?? [];
}

async function absentFromApt(packages: string[]): Promise<string[]> {
  const { stdout } = await execa('apt-cache', ['policy', ...packages], { env: { LC_ALL: 'C' }, reject: false });
  const offered: string[] = stdout?.match(/^[^\s:]+(?=:\n.*\n +Candidate: (?!\(none\)))/gm) ?? [];
  // With no list at all, apt's own complaint says more.
  return stdout || packages.includes('firefox-esr') ? packages.filter((name) => !offered.includes(name)) : [];
}

/** The way that needs neither apt nor root, where conda-forge has the programs. */
function byConda(packages: string[]): string {
  const names = packages.flatMap((name) => CONDA_PACKAGES[name] ?? []);
  if (names.length === 0) return '';
  return `\nWith no root, take them from conda-forge, and put DIR/bin on PATH:\n  micromamba create -p DIR -c conda-forge ${names.join(' ')}`;
}

export async function installWithApt(packages: string[]): Promise<void> {
  const install = ['install', '-y', '--no-install-recommends', ...packages];
  const byHand = `On Debian, run:\n  sudo apt-get update && sudo apt-get ${install.join(' ')} --no-remove${byConda(packages)}${packages.includes('pulseaudio') ? '\nOr measure with no sound server: set AUDIO_LATENCY_RIG=page.' : ''}`;
  const refuse = (cause: string, remedy = byHand): LatencyError =>
    new LatencyError('TOOL_MISSING', `Missing: ${packages.join(', ')}. ${cause}.`, remedy);
  if (!findOnPath('apt-get')) throw refuse("There is no apt here, so use this system's own package manager");
  const prefix = await rootPrefix();
  if (!prefix) throw refuse('Installing needs root');
  const apt = async (...words: string[]): Promise<{ failed: boolean; stderr: string }> => {
    const [program, ...args] = [...prefix, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...words];
    return execa(program!, args, { stdin: 'inherit', reject: false });
  };

  console.error(`Installing ${packages.join(', ')} with apt, ${prefix.length > 0 ? 'through sudo' : 'as root'}.`);
  // One broken source fails the update, yet the install may well work.
  await apt('update');
  // One package that this system does not have would keep apt from installing any.
  const absent = await absentFromApt(packages);
  if (absent.length > 0) {
    const others = packages.filter((name) => !absent.includes(name));
    if (others.length > 0) await installWithApt(others);
    throw new LatencyError(
      'TOOL_MISSING',
      `This system's apt has no ${absent.join(', ')}.`,
      byConda(absent).trim() || 'Install it by other means.',
    );
  }
  const removals = await removalsFor(install);
  if (removals.length > 0) {
    throw refuse(
      `Nothing was installed, since apt would remove ${removals.join(', ')}`,
      `Measure in a container, or put a \`pulseaudio\` program on PATH by other means. It runs privately, and need not be the machine's sound server.${byConda(packages)}`,
    );
  }
  const { failed, stderr } = await apt(...install, '--no-remove');
  if (failed) throw refuse(`apt did not install them: ${stderr.trim().split('\n').at(-1)}`);
}

/** Without --with-deps, which would run apt with leave to remove packages. */
async function installPlaywrightChromium(): Promise<void> {
  console.error("Installing Playwright's Chromium, since no Chrome, Chromium or Edge was found that can be used.");
  const cli = createRequire(import.meta.url).resolve('@playwright/test/cli');
  await execa(process.execPath, [cli, 'install', '--no-shell', 'chromium'], { stdio: ['ignore', 2, 2], reject: false });
  if (!lacksBrowser()) return;
  throw new LatencyError(
    'BROWSER_MISSING',
    "Playwright's Chromium could not be installed.",
    'Install Google Chrome, or run `npx playwright install --with-deps chromium`.',
  );
}

/** The client belongs to the user's project, so that those who measure Chromium alone never get it. */
async function installClient(engine: OtherEngine): Promise<void> {
  const { client, clientRange } = ENGINE_NEEDS[engine];
  const name = `${client}@${clientRange}`;
  if (isFile('package-lock.json')) {
    console.error(`Adding ${name} to this project, to drive ${engine}.`);
    await execa('npm', ['install', '--save-dev', name], { stdio: ['ignore', 2, 2], reject: false });
  }
  if (!hasClient(engine))
    throw new LatencyError(
      'TOOL_MISSING',
      `Missing: ${client}, which drives ${engine}.`,
      `Add ${name} to this project with its package manager.`,
    );
}

function scenariosCheckWords(): boolean {
  try {
    return discoverScenarios(path.resolve(process.env.AUDIO_LATENCY_SCENARIOS || 'scenarios')).some(
      (found) => 'scenario' in found && found.scenario.turns?.some(({ answerHas }) => answerHas),
    );
  } catch {
    return false;
  }
}

/** The checkout's scripts call it before each command, and are `quiet` when there is nothing to do. */
export async function setup(extras: (Engine | 'words')[] = [], { quiet }: { quiet?: boolean } = {}): Promise<void> {
  const others = extras.filter((extra) => extra !== 'chromium' && extra !== 'words');
  const isPage = defaultRig() === 'page';
  if (isPage)
    console.error(`Skipped ${['PulseAudio', 'SoX', 'Flite', ...others].join(', ')}: the page rig does not use them.`);
  const lacking = (isPage ? [] : others).filter((engine) => !hasPlaywrightBuild(engine));
  const packages = [...missingPackages(), ...lacking.flatMap(missingEnginePackages)];
  const [hadBrowser, lacked] = [
    !lacksBrowser(),
    lacking.filter((engine) => missingEnginePackages(engine).length > 0 || !hasClient(engine)),
  ];
  try {
    if (packages.length > 0) await installWithApt(packages);
  } finally {
    // Chromium is installed even if apt failed on another engine.
    if (!hasAptChromium() && lacksBrowser()) await installPlaywrightChromium();
  }
  for (const engine of lacking) if (!hasClient(engine)) await installClient(engine);
  const lacksWords = !hasRecognizer() && (extras.includes('words') || scenariosCheckWords());
  if (lacksWords) {
    console.error('Installing the speech recognizer from npm: 56 MB to fetch, and 44 MB to keep.');
    await installRecognizer();
  }

  if (quiet) return;
  const programs = isPage ? [] : (['pulseaudio', 'sox', 'flite'] as const);
  const line = (isNew: boolean, what: string, file = 'not on PATH'): string =>
    `${isNew ? 'Installed' : 'Found'} ${what}: ${file}`;
  const lines = [
    line(!hadBrowser, 'a browser', findBrowser()),
    ...programs.map((name) => line(packages.includes(name), name, findOnPath(name))),
    ...(isPage ? [] : others).map((engine) => line(lacked.includes(engine), engine, 'ready')),
    ...(hasRecognizer() ? [line(lacksWords, 'the speech recognizer', recognizerDir())] : []),
  ];
  console.error(printable([...lines, 'Next: `npx audio-latency measure URL`.'].join('\n')));
}
