import { LatencyError, problem } from '../../common/errors.js';
import type { Codec } from '../../scenario/scenario.js';
import { checkAll, type Pipeline } from '../browser.js';
import { BuiltinTab, serveBuiltinPage } from './builtin-page.js';
import { captureSettings, codecSettings, outputSettings } from './settings.js';

/** The baseline and codec pipelines: one tab, from the microphone to the output, through a codec if there is one. */
export const localPipeline: Pipeline = async ({ capture, output, codec }, { browsers: [browser], cleanUp }) => {
  const tab = await BuiltinTab.open(await browser.newProfile(), await serveBuiltinPage(cleanUp));
  if (codec) await requireEncoder(tab, codec);

  return async () => {
    await tab.call('capture', capture!);
    if (codec) await tab.call('transcode', codec);
    await tab.call('play', output!);
    return {
      traits: () => Promise.resolve({ hasCall: false, cancelsEcho: capture!.echoCancellation }),
      tab: tab.tab,
      check: () => checkAll([browser, tab.tab]),
      begin: () => tab.call('begin'),
      async observe() {
        const state = await tab.call('state');
        return {
          settings: [
            ...captureSettings(capture!, state),
            ...(codec ? codecSettings(codec, state.codec!) : []),
            ...outputSettings(output!, state),
          ],
          codec: state.codec?.stats,
          problem: state.error
            ? problem('CODEC_UNSUPPORTED', `The codec failed while running: ${state.error}`)
            : undefined,
        };
      },
      close: () => tab.reset(),
    };
  };
};

async function requireEncoder(tab: BuiltinTab, codec: Codec): Promise<void> {
  await tab.require('codec', ['AudioEncoder', 'MediaStreamTrackProcessor', 'MediaStreamTrackGenerator']);
  if (await tab.call('isSupported', codec)) return;
  const supported = await tab.call('supportedCodecs');
  const what = supported.includes(codec.name)
    ? `${codec.name} with the settings ${JSON.stringify(codec)}`
    : `"${codec.name}"`;
  throw new LatencyError(
    'CODEC_UNSUPPORTED',
    `This browser cannot encode ${what}. Supported codecs: ${supported.join(', ')}.`,
  );
}
