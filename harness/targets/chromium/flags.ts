const FEATURE_FLAGS = ['--enable-features=', '--disable-features='];

export const MEASURING_FLAGS = [
  '--autoplay-policy=no-user-gesture-required',
  '--allow-loopback-in-peer-connection',
  '--disable-background-networking',
  // Each window otherwise preloads its address bar's pop-up, at a second of CPU, even when headless.
  '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI',
  // A spare renderer that starts during a trace holds up its end by 5 s.
  '--disable-features=SpareRendererForSitePerProcess',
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

/** Chrome sends WebSockets to the proxy for "other" schemes, so the page itself loads directly. */
export function webSocketProxyFlags(port: number): string[] {
  return [
    `--proxy-server=http=direct://;https=direct://;socks=http://127.0.0.1:${port}`,
    '--proxy-bypass-list=<-loopback>',
  ];
}
