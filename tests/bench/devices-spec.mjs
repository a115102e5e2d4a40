// A user's tests, which devices.js runs and reads.
import { appendFileSync } from 'node:fs';
import { expect, test } from 'playwright-audio-latency';

const { startAgentServer } = await import(process.env.AGENT_SERVER);
const note = (figures) => appendFileSync('notes.jsonl', `${JSON.stringify(figures)}\n`);
const TRIES = 10;
const [RIGHT_WORDS, WRONG_WORDS] = ['lovely morning', 'went wrong'];

test('times of known sounds', async ({ page, speaker, audioLatency }) => {
  await page.goto(`${await audioLatency.serve('.')}sounds.html`);
  await speaker.listen({ after: () => page.click('#ding') });
  await page.evaluate(() => (globalThis.onpointerup = (event) => (globalThis.clickMs = event.timeStamp)));
  for (let i = 0; i < TRIES; i++) {
    const [heardMs, first] = await Promise.all([
      expect(speaker).toBeAudible().then(Date.now),
      speaker.listen({ after: () => page.click('#twice') }),
    ]);
    const clickMs = await page.evaluate(() => Date.now() - performance.now() + globalThis.clickMs);
    // The page begins the second 700 ms after the first.
    const second = await speaker.listen({ after: first, for: 'sound' });
    note({ audibleMs: heardMs - clickMs - first.delayMs, waitErrorMs: first.durationMs + second.delayMs - 700 });
  }
});

test('times of a script', async ({ page, microphone, speaker, audioLatency }) => {
  const server = await startAgentServer();
  await page.goto(server.url);
  await page.click('button');
  const live = [];
  const script = async () => {
    for (let i = 0; i < TRIES; i++)
      live.push(await speaker.listen({ after: await microphone.say('Go on, please'), until: i % 2 ? 'start' : 'end' }));
    return live;
  };
  const [{ sounds }] = (await audioLatency.measure({ script })).runs;
  note({ storedErrorMs: sounds.map(({ delayMs }, i) => delayMs - live[i].delayMs) });
  server.close();
});

async function turn({ page, microphone, speaker }, isBroken) {
  const server = await startAgentServer();
  await page.goto(server.url);
  if (isBroken) await page.evaluate(() => (globalThis.WebSocket.prototype.send = () => undefined));
  await page.click('button');
  try {
    const question = await microphone.say('A table for two, please.');
    const answer = await speaker.listen({ after: question, timeout: isBroken ? 2000 : 10_000 });
    note({ soundMs: question.durationMs + answer.delayMs + answer.durationMs });
    return answer;
  } finally {
    server.close();
  }
}

for (let i = 0; i < 7; i++)
  test(`one turn ${i}`, async ({ page, microphone, speaker }) => {
    await expect(await turn({ page, microphone, speaker })).toSay(RIGHT_WORDS);
  });

// Beside the working agents are some that hear nothing, and must not get another worker's answer.
for (let i = 0; i < 200; i++)
  test(`verdict ${i}`, async ({ page, microphone, speaker }) => {
    const answer = turn({ page, microphone, speaker }, i % 4 === 3);
    if (i % 4 === 3) await expect(answer).rejects.toThrow(/No speech began[^]*Heard: silence/);
    else if (i % 4 === 2) await expect(await answer).not.toSay(WRONG_WORDS);
    else await expect(await answer).toSay(RIGHT_WORDS);
  });
