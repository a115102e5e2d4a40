import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { type Content, Markup, markup } from './html.js';

/** Draws in the page's own text colour, on no background, so that one drawing suits light and dark. */
export function draw(label: string, options: Plot.PlotOptions): Markup {
  const { document } = parseHTML('<html><body></body></html>');
  const svg = Plot.plot({ document, width: 760, ariaLabel: label, ...options });
  svg.querySelector('style')?.remove();
  svg.setAttribute('role', 'img');
  svg.setAttribute('font-size', '12');
  svg.setAttribute('style', 'display:block;max-width:100%;height:auto;overflow:visible');
  return new Markup(svg.outerHTML);
}

export interface Figure {
  title: string;
  caption: Content;
  drawing: Markup;
}

export function figure(title: string, caption: Content, drawing: Markup): Figure {
  return { title, caption, drawing };
}

/** A drawing as a file. It cannot see the page's colours there, so its text is a grey that reads on light and dark. */
export function svgFile({ drawing }: Figure): string {
  return drawing.text.replace(/^<svg /, '<svg xmlns="http://www.w3.org/2000/svg" color="#7d8590" ');
}

/** Allure removes SVG elements from a description, but keeps images. */
export function figureMarkup(shown: Figure, form: 'element' | 'image'): Markup {
  const { title, caption, drawing } = shown;
  const picture =
    form === 'element'
      ? drawing
      : markup`<img alt="${title}" style="max-width:100%" src="data:image/svg+xml;base64,${Buffer.from(svgFile(shown)).toString('base64')}">`;
  return markup`<div style="margin:16px 0"><div style="margin-bottom:6px"><b>${title}.</b> ${caption}</div>${picture}</div>`;
}
