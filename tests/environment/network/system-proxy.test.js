import { relayFlags, proxyFor, routingOf } from '../../../harness/environment/network/routing.js';
import { systemProxyFlags } from '../../../harness/environment/network/system-proxy.js';
import { expect, test } from '../../support/test.js';

const mac = (lines) =>
  `<dictionary> {\n  ExceptionsList : <array> {\n    0 : *.lan\n  }\n${lines.map((line) => `  ${line}\n`).join('')}}`;
const windows = (lines) =>
  `\r\nHKEY_CURRENT_USER\r\n${lines.map((line) => `    ${line.replaceAll(' ', '    ')}\r\n`).join('')}`;
const gnome = (lines) => lines.map((line) => `org.gnome.system.proxy${line}\n`).join('');
const both = (linesOf) => ['HTTP', 'HTTPS'].flatMap(linesOf);

/** What each system prints with no proxy, with one for HTTP, and with a script. */
const SYSTEMS = {
  darwin: [
    mac(['HTTPEnable : 0']),
    mac(both((kind) => [`${kind}Enable : 1`, `${kind}Port : 3128`, `${kind}Proxy : proxy.test`])),
    mac(['ProxyAutoConfigEnable : 1']),
  ],
  win32: [
    windows(['ProxyEnable REG_DWORD 0x0', 'ProxyServer REG_SZ proxy.test:3128']),
    windows([
      'ProxyEnable REG_DWORD 0x1',
      'ProxyServer REG_SZ http=proxy.test:3128;https=proxy.test:3128',
      'ProxyOverride REG_SZ *.lan;<local>',
    ]),
    windows(['AutoConfigURL REG_SZ http://proxy.test/a.pac']),
  ],
  linux: [
    gnome([" mode 'none'", ".http host 'proxy.test'"]),
    gnome([
      " ignore-hosts ['*.lan']",
      " mode 'manual'",
      ".http host 'proxy.test'",
      '.http port 3128',
      ".socks host ''",
    ]),
    gnome([" mode 'auto'"]),
  ],
};

for (const [platform, texts] of Object.entries(SYSTEMS))
  test(`on ${platform}, the relay follows the system's proxy, or leaves the browser to it`, () => {
    const routed = (text, options = {}) =>
      routingOf(options, false, {}, () => systemProxyFlags(platform, { XDG_CURRENT_DESKTOP: 'GNOME' }, () => text));
    const [none, plain, script] = texts.map((text) => routed(text));
    const ways = (routing) => ['a.test', 'a.lan', 'localhost'].map((address) => proxyFor(routing, { address })?.url);
    expect(ways(none)).toEqual([undefined, undefined, undefined]);
    expect(ways(plain)).toEqual(['http://proxy.test:3128', undefined, undefined]);
    expect(relayFlags(script, { proxyPort: 7, webPort: 8 })).toEqual([]);
    expect(routed(texts[2], { args: ['--no-proxy-server'] }).obstacle).toBeUndefined();
  });
