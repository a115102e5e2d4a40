// What may be stored or printed of a URL, a command line, and text that came from outside.

/** Stands in for what is left out. */
export const HIDDEN = '…';

/** Is given each value that is left out, with whether its name says that it is a secret. */
export type OnHidden = (value: string, isSurelySecret: boolean) => void;

const SECRET_NAME = /pass(?!thr)|pwd|token|secret|credential|authorization|cookie|signature|(api|access|private).?key/i;
const SECRET_WORDS = /^(pw|pin|otp|code|key|auth|sig|jwt|session|sid|nonce|user|login)$/;
/** These often differ in each run, and do not change the latency. */
const PASSING_WORDS = /^(id|room|port|state|time|timestamp|ts|run|build|rand|random)$/;
const SETTING_WORDS =
  /^(delay|latency|jitter|loss|buffer|frame|sample|size|rate|bitrate|channel|gain|tempo|bpm|ms|msec|hz|timeout|mode|codec|format|quality|feature|policy|hint|model|voice|lang|language|engine|backend|transport|variant|worklet)s?$/;
const SCRIPT_FILE = /^[^\s=?#@]+\.([cm]?[jt]s|py|sh|rb|jar|json|ya?ml|toml|conf|html?|wav|onnx)$/i;

/** A shorter value is as likely to be a part of an ordinary message. */
const LEAST_SECRET_LETTERS = 4;
/** A value of this length does not come up by chance, even inside a word. */
const DISTINCT_LETTERS = 8;

const wordsOf = (name: string): string[] => name.match(/[A-Z]?[a-z]+|[A-Z]+/g)?.map((word) => word.toLowerCase()) ?? [];
const hasWord = (name: string, words: RegExp): boolean => wordsOf(name).some((word) => words.test(word));
const isSecretName = (name: string): boolean => SECRET_NAME.test(name) || hasWord(name, SECRET_WORDS);

/**
 * Whether a value is plainly a setting: a switch, a number too short for a PIN, or words under a name such as `codec`.
 * No other is kept even as a hash, since a password can be guessed from its hash.
 */
function isSetting(name: string, value: string): boolean {
  if (isSecretName(name)) return false;
  if (/^(true|false|on|off|yes|no)$/i.test(value)) return true;
  if (hasWord(name, PASSING_WORDS)) return false;
  if (/^-?\d{1,3}(\.\d{1,4})?(ms|s|k|db)?$/i.test(value)) return true;
  const isToken = (piece: string): boolean => /\d{7}/.test(piece) || (piece.match(/\d+/g)?.length ?? 0) > 2;
  return hasWord(name, SETTING_WORDS) && /^[\w.,+-]+$/.test(value) && !value.split(/[,_+-]/).some(isToken);
}

function publicValue(name: string, value: string, onHidden?: OnHidden): string {
  if (value === '' || isSetting(name, value)) return value;
  onHidden?.(value, isSecretName(name));
  return HIDDEN;
}

/** A part that is no `name=value` may itself be a token, perhaps in base64 with `=` as its padding. */
function publicPair(pair: string, onHidden?: OnHidden): string {
  const [, name, value] = /^([\w.%[\]-]{1,40})=([^=].*)$/s.exec(pair) ?? [];
  if (name) return `${name}=${publicValue(name, value!, onHidden)}`;
  return SETTING_WORDS.test(pair) ? pair : publicValue('', pair, onHidden);
}

/** A URL, or a local page's path, with no user or password, and with only the settings of its query and fragment. */
export function publicUrl(url: string, onHidden?: OnHidden): string {
  // A password that was not encoded may hold any character, so what follows a colon and is no port runs to the last @.
  const bare = url.replace(/(?<=^[^?#]*?:\/\/)([^/?#:[]*:(?!\d*([/?#]|$)).*|[^/?#]*)@/s, (_, user: string) => {
    for (const [i, part] of user.split(/:(.*)/s, 2).entries()) onHidden?.(part, i > 0);
    return '';
  });
  const [, place = '', query, fragment] = /^([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/s.exec(bare)!;
  const pairs = (mark: string, text?: string): string =>
    text === undefined ? '' : mark + text.replace(/[^&]+/g, (pair) => publicPair(pair, onHidden));
  const withoutSession = place.replace(/(?<=;)\w+=[^/;]+/g, (pair) => publicPair(pair, onHidden));
  return withoutSession + pairs('?', query) + pairs('#', fragment);
}

function publicOperand(name: string, value: string, onHidden?: OnHidden): string {
  if (isSecretName(name)) return publicValue(name, value, onHidden);
  if (SCRIPT_FILE.test(value)) return value;
  if (!/^[a-z][\w+.-]*:\/\/\S*$/i.test(value)) return publicValue(name, value, onHidden);
  // A stream's key, or a webhook's, is in its path.
  return publicUrl(value, onHidden).replace(/(?<=^[^/]*\/\/[^/?#]*\/)[^?#]+/, (rest) =>
    publicValue('', rest, onHidden),
  );
}

/** Arguments with each flag's name, and only those values that are settings, scripts or servers. */
export function publicArguments(args: string[], onHidden?: OnHidden): string[] {
  return args.map((arg, i) => {
    const flagBefore = /^--?[a-z][\w-]*$/i.exec(args[i - 1] ?? '')?.[0] ?? '';
    if (isSecretName(flagBefore) && !arg.startsWith('--')) return publicValue(flagBefore, arg, onHidden);
    if (/^--([a-z][\w.-]*)?$/i.test(arg)) return arg;
    const [, name, value] = /^(-{0,2}[a-z_][\w.-]*=(?=[^=])|-[a-z])(.*)$/is.exec(arg) ?? [];
    // A shell's script is a command line of its own.
    if (/^-l?c$/.test(flagBefore) && /\s/.test(arg)) {
      const words = arg.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
      const unquoted = words.map((word) => word.replace(/["']|;$/g, ''));
      return publicArguments(unquoted, onHidden).join(' ');
    }
    return name ? name + publicOperand(name, value!, onHidden) : publicOperand(flagBefore, arg, onHidden);
  });
}

/** The values that `hide` leaves out, and that can be told from ordinary text. */
export function hiddenBy(hide: (onHidden: OnHidden) => unknown): string[] {
  const values: string[] = [];
  hide((value, isSurelySecret) => {
    if (value.trim().length >= (isSurelySecret ? LEAST_SECRET_LETTERS : DISTINCT_LETTERS)) values.push(value.trim());
  });
  return values;
}

/** Text with no secret of a URL in it, and no bearer token. It is safe for our own messages. */
export function withoutUrlSecrets(text: string): string {
  return text
    .replace(/[^\s"<>`]+/g, (word) => {
      if (!/:\/\/|\.html?[?#]|[?#][\w.%[\]-]+=|\/[?#]\w/i.test(word)) return word;
      // The sentence's own punctuation stays, and a stack's line and column.
      const endsAt = word.search(/(:\d+:\d+)?[)\]}'.,:;\\]{0,4}$/);
      return word.slice(0, endsAt).replace(/.+?(?=[,'(][a-z]+:\/\/|$)/gi, (url) => publicUrl(url)) + word.slice(endsAt);
    })
    .replace(/(?<![^\s"'(=])[\w.-]+:[^\s@/"]+@(?=[a-z][\w.-]*[\s/:?])/gi, '')
    .replace(/\b(bearer\s+(?!tokens?\b)|authorization\W{1,5}(?:basic|token)\s+)[\w.~+/=-]{6,}/gi, `$1${HIDDEN}`)
    .replace(/\beyJ[\w-]{6,}\.[\w.-]{6,}/g, HIDDEN);
}

/** As it is given, and as a URL, a form or JSON would carry it. */
function spellingsOf(value: string): string[] {
  const decoded = new URLSearchParams(`=${value.replaceAll('&', '%26')}`).get('')!;
  return [value, decoded].flatMap((text) => [
    text,
    JSON.stringify(text).slice(1, -1),
    new URLSearchParams({ '': text }).toString().slice(1),
    ...[encodeURI, encodeURIComponent].map((encode) => encode(Buffer.from(text).toString())),
  ]);
}

/** What a page or a program said, without `secrets`, the secrets of URLs, or a value that it names as a secret. */
export function scrubber(secrets: Iterable<string>): (text: string) => string {
  const spellings = [...new Set([...secrets].flatMap(spellingsOf))].sort((a, b) => b.length - a.length);
  const known = spellings.flatMap((value): (string | RegExp)[] => {
    if (value.trim().length < LEAST_SECRET_LETTERS) return [];
    if (value.length >= DISTINCT_LETTERS) return [value];
    return [new RegExp(`(?<![a-zA-Z\\d])${value.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}(?![a-zA-Z\\d])`, 'g')];
  });
  const withoutKnown = (text: string): string =>
    known.reduce<string>((rest, secret) => rest.replaceAll(secret, HIDDEN), text);
  // As in token=abc, "token":"abc", and the {token: abc} that a console makes of an object.
  const named = new RegExp(
    String.raw`((?:${SECRET_NAME.source})(?:word)?(?:=|":\s*)|[{,] ?\w*(?:${SECRET_NAME.source})(?:word)?: )(?:"(?:\\.|[^"\\])*"|'[^']*'|[^\s,;&:'")}]+)`,
    'gi',
  );
  return (text) => withoutUrlSecrets(withoutKnown(text)).replace(named, `$1${HIDDEN}`);
}
