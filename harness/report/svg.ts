import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { FIGURES, SUMMARY_FIGURES, type SummaryFigure } from '../scenario/figures.js';
import { coloured, type Content, Markup, markup } from './html.js';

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

export interface Chart {
  title: string;
  caption: Content;
  drawing: Markup;
}

export function chart(title: string, caption: Content, drawing: Markup): Chart {
  return { title, caption, drawing };
}

/** A drawing as a file. It cannot see the page's colours there, so its text is a grey that reads on light and dark. */
export function svgFile({ drawing }: Chart): string {
  return drawing.text.replace(/^<svg /, '<svg xmlns="http://www.w3.org/2000/svg" color="#7d8590" ');
}

/** Allure removes SVG elements from a description, but keeps images. */
export function chartMarkup(shown: Chart, form: 'element' | 'image'): Markup {
  const { title, caption, drawing } = shown;
  const picture =
    form === 'element'
      ? drawing
      : markup`<img alt="${title}" style="max-width:100%" src="data:image/svg+xml;base64,${Buffer.from(svgFile(shown)).toString('base64')}">`;
  return markup`<div style="margin:16px 0"><div style="margin-bottom:6px"><b>${title}.</b> ${caption}</div>${picture}</div>`;
}

const SYMBOLS = [
  { glyph: '●', symbol: 'circle' },
  { glyph: '▲', symbol: 'triangle' },
  { glyph: '■', symbol: 'square' },
  { glyph: '◆', symbol: 'diamond' },
] as const;

/** A figure looks the same in every plot: colour alone would not tell them apart for everyone. */
export function styleOf(figure: SummaryFigure): { colour: string } & (typeof SYMBOLS)[number] {
  return { colour: FIGURES[figure].colour, ...SYMBOLS[SUMMARY_FIGURES.indexOf(figure) % SYMBOLS.length]! };
}

/** A line of its own, under a caption. `others` are more entries, already coloured. */
export function legend(figures: SummaryFigure[], ...others: Content[]): Content {
  const entries = figures.map((name) =>
    coloured(styleOf(name).colour, `${styleOf(name).glyph} ${FIGURES[name].label.toLowerCase()}`),
  );
  return markup`<div>${[...entries, ...others].filter(Boolean).map((entry) => [entry, '\u2003'])}</div>`;
}

/** Half the height of a lane at a level, as a share of its row. 50 dB fill it. */
export const laneHeightOf = (peak: number): number => 0.45 * Math.max(0, 1 + Math.log10(peak + 1e-9) / 2.5);
