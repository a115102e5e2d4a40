// A browser's own way to other hosts: its proxy and its host rules. The relay stands in that way, and so must follow it.
import type { Destination } from './front.js';
import { systemProxyFlags } from './system-proxy.js';

export interface Routing {
  /** Reaches no host but loopback. */
  offline: boolean;
  /** As Chromium's flag has them, such as `MAP *.test 127.0.0.1`. */
  hostRules: string[];
  proxy?: { url: string; username?: string; password?: string; bypass: string[] };
  /** What the relay cannot follow. WebSockets then keep their own way, and go around it. */
  obstacle?: string;
}

/** The part of Playwright's launch options that says it. */
export interface RoutingOptions {
  args?: string[];
  proxy?: { server: string; bypass?: string; username?: string; password?: string };
}

export const DIRECT: Routing = { offline: false, hostRules: [] };
const LOOPBACK_HOSTS = ['localhost', '*.localhost', '127.0.0.1', '[::1]'];

export function isLoopback(host: string): boolean {
  return /^(127(\.\d+){3}|\[?::1\]?|(.+\.)?localhost)$/i.test(host);
}

const listOf = (text = ''): string[] => text.split(/[,;]/).flatMap((item) => item.trim() || []);

export function routingOf(
  { args: own = [], proxy }: RoutingOptions,
  offline: boolean,
  env = process.env,
  systemFlags = (): string[] => systemProxyFlags(process.platform, env),
): Routing {
  const namesProxy = proxy ?? own.some((arg) => /^--(no-)?proxy-(server|pac-url|auto-detect)/.test(arg));
  const args = namesProxy ? own : [...systemFlags(), ...own];
  const flag = (name: string): string | undefined =>
    args.findLast((arg) => arg.startsWith(`--${name}=`))?.slice(name.length + 3);
  const variable = (name: string): string | undefined => env[name] || env[name.toUpperCase()] || undefined;
  const direct = { offline, hostRules: [...listOf(flag('host-rules')), ...listOf(flag('host-resolver-rules'))] };
  if (args.some((arg) => /^--proxy-(pac-url|auto-detect)/.test(arg))) return { ...direct, obstacle: 'a proxy script' };

  const given = flag('proxy-server') ?? proxy?.server;
  const server = given ?? variable('all_proxy') ?? variable('https_proxy') ?? variable('http_proxy');
  if (!server || args.includes('--no-proxy-server') || server.startsWith('direct:')) return direct;
  const address = /^(?:http:\/\/)?(?:[^/]*@)?([^/=;]+)\/?$/.exec(server)?.[1];
  if (!address) return { ...direct, obstacle: 'a proxy that is not one plain HTTP proxy' };
  const listed = listOf(given ? (flag('proxy-bypass-list') ?? proxy?.bypass) : variable('no_proxy'));
  // Playwright sends loopback to its proxy too. Chromium by itself does not.
  const proxiesLoopback =
    listed.includes('<-loopback>') || (given === proxy?.server && given && !listed.some(isLoopback));
  const bypass = listed.filter((host) => !host.startsWith('<')).map((host) => host.replace(/^\./, '*.'));
  return {
    ...direct,
    proxy: {
      url: `http://${address}`,
      username: proxy?.username,
      password: proxy?.password,
      bypass: [...bypass, ...(proxiesLoopback ? [] : LOOPBACK_HOSTS)],
    },
  };
}

/** Where a link is asked for, a system proxy that the relay cannot follow gives way to it. */
export function routingForLink(options: RoutingOptions, offline: boolean): Routing {
  const routing = routingOf(options, offline);
  return routing.obstacle ? routingOf(options, offline, process.env, () => []) : routing;
}

function matches(pattern: string, { address, port }: Destination): boolean {
  const source = pattern
    .replace(/[[\]]/g, '')
    .replace(/[^\w*?]/g, '\\$&')
    .replaceAll('?', '.')
    .replaceAll('*', '.*');
  return [address, `${address}:${port}`].some((text) => new RegExp(`^${source}$`, 'i').test(text));
}

/** Where a destination really is, or nothing if it must not be reached. */
export function resolved({ hostRules, offline }: Routing, to: Destination): Destination | undefined {
  const rules = hostRules.map((rule) => rule.split(/\s+/)).filter(([, pattern = '']) => matches(pattern, to));
  const isExcluded = rules.some(([verb]) => verb?.toUpperCase() === 'EXCLUDE');
  const [, address = to.address, port = to.port] =
    (!isExcluded && /^\[?(.+?)\]?(?::(\d+))?$/.exec(rules[0]?.[2] ?? '')) || [];
  if (/^[~^]NOTFOUND$/.test(address) || (offline && !isLoopback(address))) return undefined;
  return { address: /\.localhost$/i.test(address) ? 'localhost' : address, port: Number(port) };
}

export function proxyFor({ proxy }: Routing, to: Destination): Routing['proxy'] {
  return proxy?.bypass.some((pattern) => matches(pattern, to)) ? undefined : proxy;
}

/** Chromium sends WebSockets to the proxy for "other" schemes, which tells them from HTTPS. */
export function relayFlags(
  { obstacle }: Routing,
  { proxyPort, webPort }: { proxyPort: number; webPort: number },
): string[] {
  if (obstacle) return [];
  const web = `http://127.0.0.1:${webPort}`;
  return [
    `--proxy-server=http=${web};https=${web};socks=http://127.0.0.1:${proxyPort}`,
    '--proxy-bypass-list=<-loopback>',
  ];
}
