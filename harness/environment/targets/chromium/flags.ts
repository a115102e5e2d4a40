const FEATURE_FLAGS = ['--enable-features=', '--disable-features='];

/** Of several, the last wins. Our own pages have nothing to click, so every launch begins with `allowed`. */
export const AUTOPLAY_FLAGS = {
  allowed: '--autoplay-policy=no-user-gesture-required',
  gesture: '--autoplay-policy=document-user-activation-required',
};

export const MEASURING_FLAGS = [
  AUTOPLAY_FLAGS.allowed,
  '--allow-loopback-in-peer-connection',
  '--disable-background-networking',
  // Each window otherwise preloads its address bar's pop-up, at a second of CPU, even when headless.
  '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI',
  // A spare renderer that starts during a trace holds up its end by 5 s.
  '--disable-features=SpareRendererForSitePerProcess',
];

/** Playwright's defaults that would spare a hidden tab its throttling. They do nothing for a visible one. */
export const UNTHROTTLING_FLAGS = [
  '--disable-background-timer-throttling',
  '--disable-backgrounding-occluded-windows',
  '--disable-renderer-backgrounding',
];

/** Every host but loopback fails at once, with no look-up. */
export const OFFLINE_FLAG =
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1, EXCLUDE ::1';

/** Chrome reads only the last flag of each feature list, so they become one each. Of two flags that clash, the later wins. */
export function mergeFeatures(args: string[]): string[] {
  const flagOf = (arg: string): string | undefined => FEATURE_FLAGS.find((flag) => arg.startsWith(flag));
  const features = new Map<string, { flag: string; text: string }>();
  for (const arg of args) {
    const flag = flagOf(arg);
    // A feature's name may be followed by its trial or its parameters.
    if (flag)
      for (const text of arg.slice(flag.length).split(',').filter(Boolean))
        features.set(text.split(/[<:]/)[0]!, { flag, text });
  }
  const merged = FEATURE_FLAGS.map(
    (flag) =>
      flag +
      [...features.values()]
        .filter((each) => each.flag === flag)
        .map(({ text }) => text)
        .join(','),
  );
  return [...args.filter((arg) => !flagOf(arg)), ...merged];
}

/** Chrome reads only the last list of host rules, and in it the first rule that fits. So the later flag's go first. */
export function mergeHostRules(args: string[]): string[] {
  const flag = '--host-resolver-rules=';
  const rules = args.flatMap((arg) => (arg.startsWith(flag) ? arg.slice(flag.length) : [])).reverse();
  return rules.length > 1 ? [...args.filter((arg) => !arg.startsWith(flag)), flag + rules.join(', ')] : args;
}

/** With one of these, pages get a microphone that hears nothing of the rig's. */
export function isMockFlag(arg: string): boolean {
  return /^--use-(fake-device-for-media-stream|file-for-fake-audio-capture)/.test(arg);
}

/** A project's flags as a scenario file gets them. What the sound goes through is the scenario's alone to say. */
export function projectFlags(args: string[] = []): string[] {
  return args.filter((arg) => !isMockFlag(arg) && !/^--(mute-audio|audio-buffer-size|autoplay-policy)/.test(arg));
}
