import { readdirSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { BLOCK_FRAMES, envelopeOf, loudPowerOf } from '../../harness/sound/dsp/level.js';
import { looped } from '../../harness/sound/dsp/samples.js';
import { convertSound } from '../../harness/sound/signal/convert.js';
import { KINDS } from '../scoreboard/kinds.js';
import { missesOf, scoreKind, tallyOf } from '../scoreboard/score.js';
import { soundsOf } from '../scoreboard/sounds.js';
import { frames } from '../support/conversations.js';
import { goal } from './goal.js';
import { print } from './support.js';
import { unseenSounds } from './voices.js';

const AGENTS_PACKAGE = '@livekit/agents@1.9.0';

/** The typing, ambience and hold music that real agents play. They are fetched from npm, and not kept. */
async function agentsSounds(dir) {
  const { stdout } = await execa('npm', ['pack', '--silent', AGENTS_PACKAGE], { cwd: dir });
  await execa('tar', ['xzf', stdout.trim(), 'package/resources'], { cwd: dir });
  const folder = path.join(dir, 'package/resources');
  const files = readdirSync(folder).filter((name) => name.endsWith('.ogg'));
  for (const name of files) await execa('sox', [name, '-b', '16', `${name}.wav`, 'gain', '-n', '-3'], { cwd: folder });
  return files.map((name) => path.join(folder, `${name}.wav`));
}

/** For each file, a function that gives a stretch from anywhere in it. */
async function stretchesOf(files) {
  const sounds = await Promise.all(files.map((file) => convertSound(file, 'whole')));
  return sounds.map(
    ({ samples }) =>
      (random, ms) =>
        looped(samples)(Math.floor(random() * samples.length), frames(ms)),
  );
}

/** A part of a long recording may begin with a breath, or the end of a word. Its speech is taken from its first loud vowel. */
function fromFirstVowel(voice) {
  const [powers, least] = [envelopeOf(voice), loudPowerOf(voice) / 2];
  return voice.slice(BLOCK_FRAMES * powers.findIndex((_, i) => powers.slice(i, i + 3).every((power) => power > least)));
}

/** AUDIO_LATENCY_SEEDS repeats a run. Without it, the seeds are new each time. */
export async function scoreboard(dir) {
  const seeds =
    process.env.AUDIO_LATENCY_SEEDS?.split(',').map(Number) ??
    Array.from({ length: 10 }, () => 100 + Math.floor(1e6 * Math.random()));
  const [unseen, voices, scores] = [await unseenSounds(), [], []];
  for (const file of unseen.voices) voices.push(fromFirstVowel((await convertSound(file, 'speech')).samples));
  const sounds = soundsOf(voices, await stretchesOf([...(await agentsSounds(dir)), ...unseen.music]));
  print('Seeds', seeds.join());
  for (const kind of KINDS) {
    const own = await scoreKind(kind, { dir: path.join(dir, 'case'), sounds, seeds });
    console.log(`  ${tallyOf(kind.name, own)}`);
    scores.push(...own);
  }
  for (const miss of missesOf(scores)) console.log(`  ${miss.slice(0, 200)}`);
  const goalFor = (is, label, outcomes, limit) => {
    const own = scores.filter((score) => score.is === is);
    goal(
      `${label}, % of ${own.length}`,
      (100 * own.filter(({ outcome }) => outcomes.includes(outcome)).length) / own.length,
      limit,
    );
  };
  goalFor('broken', 'Broken apps that pass', ['passed'], { most: 0 });
  goalFor('broken', 'Broken apps that pass, or fail for another cause', ['passed', 'misnamed'], { most: 1 });
  goalFor('flawed', 'Late or blemished apps that pass their budget', ['passed'], { most: 0 });
  goalFor('working', 'Working apps that fail', ['failed'], { most: 0.5 });
  const wrong = scores.filter(({ outcome }) => outcome === 'wrong');
  goal(`Figures that are invented or wrong, in ${scores.length} cases`, wrong.length, { most: 0 });
}
