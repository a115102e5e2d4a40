// A user's plain test of each feature. None names a fault, or knows which version it runs on.
import { expect, test } from 'playwright-audio-latency';

const click = (page, name) => page.getByRole('button', { name, exact: true }).click();
const shows = (page, status) => expect(page.getByRole('status')).toHaveText(status, { timeout: 20_000 });

/** Tests of buttons alone: each is clicked in turn, and then the test waits for so many ms. */
const CLICKS = {
  'player-resume': [
    ['Play', 1500],
    ['Pause', 700],
    ['Play', 1500],
  ],
  'transport-seek': [
    ['Play', 1500],
    ['Pause', 500],
    ['Play', 1000],
    ['Skip', 2500],
  ],
  'player-speed': [
    ['Play', 1500],
    ['Faster', 1000],
    ['Pause', 500],
    ['Play', 1500],
  ],
  'player-excerpt': [['Excerpt', 3500]],
  'player-mute': [
    ['Fade in', 1500],
    ['Mute', 2000],
  ],
  'game-pan': [
    ['Ring ahead', 1200],
    ['Ring on the left', 1200],
    ['Ring ahead', 1200],
  ],
  'sampler-tuning': [['Play', 3500]],
  equalizer: [['Play', 3000]],
  'tuning-fork': [['Play', 3000]],
  'editor-join': [['Play', 4500]],
};

for (const [name, clicks] of Object.entries(CLICKS))
  test(name, async ({ page, speaker }) => {
    await page.goto(name);
    await page.getByRole('button').first().waitFor();
    const heard = await speaker.record(async () => {
      for (const [button, waitMs] of clicks) {
        await click(page, button);
        await page.waitForTimeout(waitMs);
      }
    });
    await expect(heard).toMatchSound(`${name}.wav`);
  });

/** The mock gives these answers in turn. */
async function talk(page, name, answers) {
  await page.goto(`${name}?answers=${answers}`);
  await click(page, 'Talk');
  await shows(page, 'Connected');
}

for (const name of ['agent-interrupt', 'agent-correct'])
  test(name, async ({ page, microphone, speaker }) => {
    await talk(page, name, ['menu', 'order']);
    const heard = await speaker.record(async () => {
      await microphone.say('The menu.');
      await page.waitForTimeout(1500);
      await microphone.say('Only one bowl.');
      await page.waitForTimeout(3800);
    });
    await expect(heard).toMatchSound(`${name}.wav`);
  });

test('agent-volume', async ({ page, microphone, speaker }) => {
  await talk(page, 'agent-volume', ['order']);
  const heard = await speaker.record(async () => {
    await microphone.say('Only one bowl.');
    await page.waitForTimeout(1700);
    await click(page, 'Quieter');
    await page.waitForTimeout(2200);
  });
  await expect(heard).toMatchSound('agent-volume.wav');
});

test('agent-turns', async ({ page, microphone, speaker }) => {
  await talk(page, 'agent-turns', ['hello', 'sure']);
  const heard = await speaker.record(async () => {
    for (const words of ['Hello.', 'Only one bowl.']) {
      await microphone.say(words);
      await page.waitForTimeout(2000);
    }
  });
  await expect(heard).toMatchSound('agent-turns.wav');
});

/** The test's own page calls, and the endpoint that this gives answers. */
async function call(page, audioLatency, url) {
  const far = await audioLatency.openEndpoint();
  await far.page.goto(url);
  await click(far.page, 'Wait');
  await shows(far.page, 'Waiting');
  await page.goto(url);
  await click(page, 'Call');
  await shows(page, 'Connected');
  await shows(far.page, 'Connected');
  return far;
}

test('call-answer', async ({ page, speaker, audioLatency, baseURL }) => {
  const far = await call(page, audioLatency, `${baseURL}call-answer`);
  const heard = await speaker.record(async () => {
    await far.microphone.say('Good morning, this is the front desk. How can I help?');
    await page.waitForTimeout(700);
  });
  await expect(heard).toMatchSound('call-answer.wav');
});

test('call-hang-up', async ({ page, microphone, audioLatency, baseURL }) => {
  const far = await call(page, audioLatency, `${baseURL}call-hang-up`);
  const heard = await far.speaker.record(async () => {
    await microphone.say('Thank you for your help. Goodbye.');
    await page.waitForTimeout(700);
    await click(page, 'Hang up');
    await page.waitForTimeout(1500);
  });
  await expect(heard).toMatchSound('call-hang-up.wav');
});

test('recorder-resume', async ({ page, microphone, speaker }) => {
  await page.goto('recorder-resume');
  for (const [words, button] of [
    ['Buy milk and bread.', 'Pause'],
    ['Then call the dentist.', 'Stop'],
  ]) {
    await click(page, 'Record');
    await shows(page, 'Recording');
    await microphone.say(words);
    await page.waitForTimeout(300);
    await click(page, button);
  }
  await shows(page, 'Saved');
  const heard = await speaker.record(async () => {
    await click(page, 'Play');
    await page.waitForTimeout(4500);
  });
  await expect(heard).toMatchSound('recorder-resume.wav');
});
