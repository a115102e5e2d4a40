import { test } from '../support/test.js';
import { command, packages, recorders, start } from './command.js';
import { conditions } from './conditions.js';
import { devices, manyTurns } from './devices.js';
import { firstNumber, savedBudgets } from './first-number.js';
import { holeWeights } from './hole-weights.js';
import { accuracy, engines, memory, relay, tracing } from './measuring.js';
import { clips, holes, starts } from './moments.js';
import { trigger, turns } from './own-sounds.js';
import { beats, gaps, takes } from './own-time.js';
import { pageRig } from './page-rig.js';
import { lipSync } from './picture.js';
import { goodTwins, goodVersions, regressions, twins } from './regressions/sections.js';
import { echo, manners, noisyAnswers } from './room.js';
import { longSong, manyScenarios } from './scale.js';
import { scoreboard } from './scoreboard.js';
import { screen } from './screen.js';
import { snapshots } from './snapshots.js';
import { soak, speech } from './speech.js';
import { gate, processors, scriptGate } from './tap.js';
import { analysis, bigTrace, segments } from './traces.js';
import { resolution, trials } from './verdicts.js';
import { appGates, livekit, waterfall } from './waterfall.js';
import { wholeApps } from './whole-apps.js';
import { words } from './words.js';
import { workingApps } from './working-apps.js';

const SECTIONS = {
  'first-number': firstNumber,
  'saved-budgets': savedBudgets,
  'whole-apps': wholeApps,
  command,
  'npm-start': start,
  'many-scenarios': manyScenarios,
  packages,
  'page-rig': pageRig,
  accuracy,
  relay,
  tracing,
  recorders,
  memory,
  speech,
  soak,
  turns,
  trigger,
  waterfall,
  'app-gates': appGates,
  livekit,
  words,
  devices,
  'many-turns': manyTurns,
  screen,
  conditions,
  takes,
  gaps,
  'long-song': longSong,
  beats,
  starts,
  clips,
  holes,
  'hole-weights': holeWeights,
  scoreboard,
  snapshots,
  'working-apps': workingApps,
  regressions,
  'good-versions': goodVersions,
  twins,
  'steady-pages': goodTwins,
  'lip-sync': lipSync,
  echo,
  manners,
  'noisy-answers': noisyAnswers,
  gate,
  'script-gate': scriptGate,
  processors,
  engines,
  analysis,
  'big-trace': bigTrace,
  segments,
  trials,
  resolution,
};

for (const [name, section] of Object.entries(SECTIONS)) test(name, ({ dir }) => section(dir));
