import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { packageVersion } from '../common/files.js';
import { LIMITS } from '../common/limits.js';
import { namesOf, NETWORK_PROFILES } from '../scenario/presets.js';
import { parseQuantity, type Unit } from '../scenario/quantity.js';
import type { Engine } from '../scenario/scenario.js';
import type { AnalyzeOptions } from './analyze.js';
import type { MeasureOptions } from './measure.js';
import { fail } from './output.js';
import type { RecordOptions } from './record.js';
import type { ReportOptions } from './report.js';
import { addStepFlags } from './steps.js';
import { KINDS } from './survey/kinds.js';

function amount(unit: Unit, most: number): (typed: string) => number {
  return (typed) => {
    const value = parseQuantity(typed, unit);
    if (typeof value !== 'number') throw new InvalidArgumentError(`It ${value.complaint}.`);
    if (value <= 0 || value > most) throw new InvalidArgumentError(`It must be above 0, and at most ${most}.`);
    return value;
  };
}

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const ENGINES = ['chromium', 'firefox', 'webkit'];
const BUDGET_HELP =
  "fail above this: a preset, a budget or scenario file, or YAML such as '{ internalMs: { p95: 60 } }'";

// Each command loads its own code, so that reading a trace does not wait for Playwright or Allure.
const program = new Command('audio-latency')
  .description('Measures audio latency. Begin with `measure URL`. `npx playwright test` runs the scenarios.')
  .version(packageVersion())
  .showHelpAfterError('Add --help for the usage.');

addStepFlags(program.command('measure'))
  .description('find how a page starts and what it is, and measure it; needs no config and no file')
  .argument('<url>', 'an http(s) URL, or a local page')
  .option('--storage-state <file>', "sign in with this file of Playwright's cookies and local storage")
  .addOption(new Option('--say <text>', 'it is a voice agent: say this to it; may be repeated').argParser(collect))
  .addOption(
    new Option('--as <kind>', 'what it is, where that was found wrongly')
      .choices(namesOf(KINDS))
      .conflicts(['say', 'plays']),
  )
  .addOption(
    new Option('--plays <file>', 'it is a player of this sound file: time its start; repeat it for a playlist')
      .argParser(collect)
      .conflicts('say'),
  )
  .option(
    '--listen <seconds>',
    "how much of a player's sound to hear (default: 8 of one file, 3 with none)",
    amount('s', LIMITS.playedS),
  )
  .option('--offline', 'make every host but loopback fail at once')
  .option('--network <profile>', `send its sound over such a link: ${namesOf(NETWORK_PROFILES).join(', ')}`)
  .option('--allow <code>', 'accept a fault that the app has on purpose; may be repeated', collect)
  .option('--runs <count>', 'how many times to open the page', amount('count', 1000))
  .option('--save <file>', 'write a scenario with a budget from what was measured; never overwrites')
  .option('--json', 'print JSON')
  .action(async (url: string, options: MeasureOptions) => (await import('./measure.js')).measure(url, options));

program
  .command('init')
  .description('add a config, a spec and, if it has none, a first scenario to this project; never overwrites')
  .action(async () => (await import('./init.js')).init(process.cwd()));

program
  .command('setup')
  .description(
    'install a browser, and for the pulse rig PulseAudio, SoX and Flite, where missing, or print the command; never removes anything',
  )
  .addArgument(
    new Argument(
      '[extras...]',
      'other engines, or `words`: the speech recognizer, which a scenario with `answerHas` gets by itself',
    ).choices([...ENGINES, 'words']),
  )
  .addOption(new Option('--quiet', 'say only what is being installed').hideHelp())
  .action(async (engines: Engine[], options: { quiet?: boolean }) =>
    (await import('./setup.js')).setup(engines, options),
  );

program
  .command('doctor')
  .description('check this machine, calibrate against a known delay, and say how noisy it is')
  .addArgument(new Argument('[engines...]', 'engines to check besides Chromium').choices(ENGINES))
  .action(async (engines: Engine[]) => (await import('./doctor.js')).doctor(engines));

program
  .command('validate')
  .description('check scenarios, signal definitions, sounds or traces with no browser, and print how each is read')
  .argument('[paths...]', 'files, or folders of scenarios (default: AUDIO_LATENCY_SCENARIOS, or scenarios)')
  .action(async (paths: string[]) => (await import('./validate.js')).validatePaths(paths));

program
  .command('analyze')
  .description("read the latency from a trace, or judge a recording's folder again")
  .argument('<path>', 'a JSON or Perfetto trace, plain or gzipped; or a folder from reports/recordings')
  .option('--json', 'print JSON')
  .option('--budget <budget>', BUDGET_HELP)
  .action(async (file: string, options: AnalyzeOptions) => (await import('./analyze.js')).analyze(file, options));

addStepFlags(program.command('record'))
  .description("trace a page on this machine's own microphone and speakers while you clap; needs no rig")
  .argument('<url>', 'an http(s) URL, or a local file')
  .option('-o, --output <file>', 'where to keep the trace (default: a new file in this folder)')
  .option('--duration <seconds>', 'stop after this long (default: when you press Enter)', amount('s', LIMITS.durationS))
  .option('--clicks <count>', 'play this many clicks in place of claps, then stop', amount('count', 1000))
  .option('--click-device <sink>', 'on Linux, the PulseAudio sink for those clicks (default: the usual speakers)')
  .option('--browser-arg <flag>', 'a flag for Chrome; may be repeated', collect)
  .addOption(new Option('--format <format>', "the trace's format").choices(['json', 'protobuf']).default('json'))
  .option('--headless', 'show no window')
  .option('--json', 'print JSON')
  .option('--budget <budget>', BUDGET_HELP)
  .action(async (url: string, options: RecordOptions) => (await import('./record.js')).record(url, options));

program
  .command('report')
  .description('rebuild the overview and the Allure report, and open them')
  .argument('[folder]', 'the reports folder (default: AUDIO_LATENCY_REPORTS, or reports)')
  .option('--no-open', 'only print where they are')
  .addOption(new Option('--since <time>', 'do nothing if the run started earlier').hideHelp())
  .action(async (dir: string | undefined, options: ReportOptions) =>
    (await import('./report.js')).report(dir, options),
  );

program
  .command('merge')
  .description("merge shards' reports folders into one results.json and one report")
  .argument('<folders...>', "the shards' folders, or a folder that holds them")
  .option('-o, --output <folder>', 'the merged folder (default: AUDIO_LATENCY_REPORTS, or reports)')
  .action(async (dirs: string[], { output }: { output?: string }) => (await import('./report.js')).merge(dirs, output));

await program.parseAsync().catch(fail);
