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

export function figure(title: string, caption: Content, drawing: Markup): Markup {
  return markup`<div style="margin:16px 0"><div style="margin-bottom:6px"><b>${title}.</b> ${caption}</div>${drawing}</div>`;
}
