// All that needs the plotting library, to be loaded in one go where it is used.
export { encodeSnapshot } from '../sound/snapshots/snapshot.js';
export { clipsOf } from './clips.js';
export { devicesPlot } from './devices-plot.js';
export { overviewPage } from './overview-page.js';
export { resultMarkup } from './result-page.js';
export { plotsOf } from './result-plots.js';
export { changeOf, snapshotPage, snapshotPlot } from './snapshot-page.js';
export { chartMarkup, svgFile } from './svg.js';
