// Hands over the file that a media element or a link has.
import { provide, wrap } from '../../../../common/page/wrap.js';

/** A page may revoke a blob's URL once it has loaded, and its policy may forbid fetching one. */
const blobs = new Map<string, Blob>();
const KEPT_BLOBS = 10;

function allIn(root: Document | ShadowRoot | Element): Element[] {
  const own = [...(root instanceof Element ? [root] : []), ...root.querySelectorAll('*')];
  return own.flatMap((element) => [element, ...(element.shadowRoot ? allIn(element.shadowRoot) : [])]);
}

function urlOf(element: Element): string {
  if (element instanceof HTMLMediaElement) return element.src || (element.querySelector('source')?.src ?? '');
  return element instanceof HTMLAnchorElement && !/^$|^#/.test(element.getAttribute('href') ?? '') ? element.href : '';
}

const take = {
  /** Of each element that matches, or that lies in one that does. `blob` stands for each sound that the page has made a URL for. */
  urls: (selector: string): string[] =>
    selector === 'blob'
      ? [...blobs].flatMap(([url, { type }]) => (/^(audio|video)\//.test(type) ? url : []))
      : allIn(document)
          .filter((element) => element.matches(selector))
          .flatMap(allIn)
          .map(urlOf)
          .filter(Boolean),
  /** In base64; or else what is wrong, if this document has that URL. */
  async read(
    selector: string,
    url: string,
    mostBytes: number,
  ): Promise<{ base64?: string; fault?: string } | undefined> {
    if (!take.urls(selector).includes(url)) return undefined;
    const fetched = async (): Promise<Blob | undefined> => {
      const response = await fetch(url).catch(() => undefined);
      return response?.ok ? response.blob() : undefined;
    };
    const blob = blobs.get(url) ?? (await fetched());
    if (!blob || blob.size > mostBytes) return { fault: blob ? 'too large' : 'unreachable' };
    const reader = new FileReader();
    await new Promise((resolve) => ((reader.onloadend = resolve), reader.readAsDataURL(new Blob([blob]))));
    return { base64: (reader.result as string).split(',')[1] ?? '' };
  },
};

export function install(): void {
  if (!provide('take', take)) return;
  wrap(URL, 'createObjectURL', (call, values) => {
    const url = call(...values) as string;
    if (values[0] instanceof Blob) blobs.set(url, values[0]);
    if (blobs.size > KEPT_BLOBS) blobs.delete(blobs.keys().next().value!);
    return url;
  });
}
