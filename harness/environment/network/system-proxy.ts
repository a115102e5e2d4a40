// The proxy that a browser takes from its system, as the flags that would say the same.
import { execaSync } from 'execa';

const SCRIPT = ['--proxy-auto-detect'];
const WINDOWS_KEY = 'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Internet Settings';

type Ask = (program: string, ...args: string[]) => string;

const ask: Ask = (program, ...args) => execaSync(program, args, { reject: false, timeout: 5000 }).stdout ?? '';

/** The relay follows one HTTP proxy. A list of several stays a list, and is then left to the browser. */
function flagsOf(servers: (string | false | undefined)[], bypass: string[]): string[] {
  const server = [...new Set(servers.filter(Boolean))].join(';');
  return server ? [`--proxy-server=${server}`, `--proxy-bypass-list=${bypass.join(';')}`] : [];
}

function onMac(text: string): string[] {
  const value = (key: string): string | undefined => new RegExp(`^  ${key} : (.*)$`, 'm').exec(text)?.[1];
  if (value('ProxyAutoConfigEnable') === '1' || value('ProxyAutoDiscoveryEnable') === '1') return SCRIPT;
  const serverFor = (kind: string, scheme = ''): string | false =>
    value(`${kind}Enable`) === '1' && `${scheme}${value(`${kind}Proxy`)}:${value(`${kind}Port`)}`;
  const exceptions = /ExceptionsList : <array> \{([^}]*)/.exec(text)?.[1]?.match(/(?<=\d : )\S+/g) ?? [];
  return flagsOf([serverFor('HTTP'), serverFor('HTTPS'), serverFor('SOCKS', 'socks5://')], exceptions);
}

/** Its own search for a script is on by default and nearly always finds none, so only a named script counts. */
function onWindows(text: string): string[] {
  const value = (key: string): string | undefined => new RegExp(`^ +${key} +REG_\\w+ +(\\S+)`, 'm').exec(text)?.[1];
  if (value('AutoConfigURL')) return SCRIPT;
  const servers = value('ProxyEnable') === '0x1' ? (value('ProxyServer') ?? '').split(';') : [];
  return flagsOf(
    servers.map((server) => server.replace(/^(https?|ftp)=/, '')),
    value('ProxyOverride')?.split(';') ?? [],
  );
}

function onGnome(text: string): string[] {
  const value = (key: string): string => text.split(`org.gnome.system.proxy${key} `)[1]?.split('\n')[0] ?? '';
  const quoted = (key: string): string[] => [...value(key).matchAll(/'([^']+)'/g)].map(([, each]) => each!);
  const [mode] = quoted(' mode');
  if (mode !== 'manual') return mode === 'auto' ? SCRIPT : [];
  const serverFor = (kind: string, scheme = ''): string | undefined =>
    quoted(`.${kind} host`).map((host) => `${scheme}${host}:${value(`.${kind} port`)}`)[0];
  return flagsOf([serverFor('http'), serverFor('https'), serverFor('socks', 'socks5://')], quoted(' ignore-hosts'));
}

/** Elsewhere on Linux the browser goes by the environment's variables, as the relay does. */
export function systemProxyFlags(platform = process.platform, env = process.env, run = ask): string[] {
  if (platform === 'darwin') return onMac(run('scutil', '--proxy'));
  if (platform === 'win32') return onWindows(run('reg', 'query', WINDOWS_KEY));
  if (/gnome|unity|cinnamon/i.test(env.XDG_CURRENT_DESKTOP ?? ''))
    return onGnome(run('gsettings', 'list-recursively', 'org.gnome.system.proxy'));
  return (env.auto_proxy ?? env.AUTO_PROXY ?? env.SOCKS_SERVER) === undefined ? [] : SCRIPT;
}
