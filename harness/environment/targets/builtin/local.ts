import { LatencyError, problem } from '../../../common/errors.js';
import type { Builtin, Codec } from '../../../scenario/scenario.js';
import { checkAll } from '../browser.js';
import type { Pipeline } from '../host.js';
import { atOnce, type Target } from '../target.js';
import { BuiltinTab, CALL_ERROR_MS, serveBuiltinPage } from './builtin-page.js';
import { captureSettings, codecSettings, outputSettings } from './settings.js';

/** The baseline and codec pipelines: one tab, from the microphone to the output, through a codec if there is one. */
export const localPipeline: Pipeline<Builtin> = async ({ capture, output, codec }, { browsers: [browser], site }) => {
  const tab = await BuiltinTab.open(await browser.newProfile(), await serveBuiltinPage(site.cleanUp));
  if (codec) await requireEncoder(tab, codec);

  const open: Target['open'] = async (opening) => {
    await opening.lastStep('open the microphone', () => atOnce(() => tab.call('capture', capture), CALL_ERROR_MS));
    if (codec) await tab.call('transcode', codec);
    await tab.call('play', output);
    return {
      traits: () => Promise.resolve({ hasCall: false, cancelsEcho: capture.echoCancellation }),
      tab: tab.tab,
      check: () => checkAll([browser, tab.tab]),
      begin: () => tab.call('begin'),
      async observe() {
        const state = await tab.call('state');
        return {
          settings: [
            ...captureSettings(capture, state),
            ...(codec ? codecSettings(codec, state.codec!) : []),
            ...outputSettings(output, state),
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
  return { open, canReopen: true };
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
