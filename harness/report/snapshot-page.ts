// What a reviewer needs of a sound that has changed: both sounds to play, above one picture with the differences marked.
import path from 'node:path';
import * as Plot from '@observablehq/plot';
import { changeIn } from '../judge/analysis/snapshot-takes.js';
import { isFile } from '../common/files.js';
import { shortened } from '../common/text.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';
import { decibels } from '../sound/dsp/level.js';
import { byStart, grouped, spanOf, spansWhere } from '../sound/dsp/samples.js';
import { BAND_HOP_FRAMES } from '../sound/listening/bands.js';
import { RECORDING_FILES } from '../recording/format.js';
import { readRecording } from '../recording/read.js';
import type { Changed } from '../sound/snapshots/compare.js';
import { CELLS_HZ, hopsIn, Profile } from '../sound/snapshots/profile.js';
import { encodeSnapshot } from '../sound/snapshots/snapshot.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { clipMarkup } from './clips.js';
import { COLOURS, type Markup, markup } from './html.js';
import { chart, type Chart, chartMarkup, draw } from './svg.js';

const MOST_COLUMNS = 300;
const SHADES = { count: 5, stepDb: 8 };
const MOST_LABELS = 30;
/** Each sound has a lane of this height, in cells, and room above it for its steps. */
const LANE = { height: CELLS_HZ.length, pitch: 1.45 * CELLS_HZ.length };

const secondsAt = (frame: number): number => frame / SAMPLE_RATE_HZ;

/** A spectrogram as one path for each shade, since thousands of elements would make the page heavy. */
function shadedLane(profile: Profile, base: number, hopsPerColumn: number, loudest: number): Plot.Markish[] {
  const lines = Array.from({ length: SHADES.count }, (): (number | undefined)[][] => []);
  const columns = hopsIn(spanOf(0, Math.ceil(profile.length / hopsPerColumn)));
  for (const cell of CELLS_HZ.keys()) {
    const levelsDb = columns.map((column) => {
      const slices = hopsIn(spanOf(column * hopsPerColumn, (column + 1) * hopsPerColumn)).map((hop) => profile.at(hop));
      return decibels(
        Math.max(...slices.flatMap(({ cells }) => [cells[cell]!, cells[cell + CELLS_HZ.length] ?? 0])) / loudest,
      );
    });
    lines.forEach((points, shade) => {
      for (const { startFrame, endFrame } of spansWhere(
        levelsDb.map((db) => db > -SHADES.stepDb * (shade + 1)),
        hopsPerColumn * BAND_HOP_FRAMES,
      ))
        points.push([secondsAt(startFrame), base + cell + 0.5], [secondsAt(endFrame), base + cell + 0.5], []);
    });
  }
  return lines.map((points) =>
    Plot.line(points, { stroke: COLOURS.plain, strokeOpacity: 0.3, strokeWidth: 2.6, strokeLinecap: 'butt' }),
  );
}

export function snapshotPlot({ expected, heard, differences }: Changed): Chart {
  const lanes = (['expected', 'heard'] as const).map((name, i) => {
    const snapshot = name === 'heard' ? heard : expected;
    return { name, snapshot, base: (1 - i) * LANE.pitch, profile: new Profile(snapshot, snapshot.ears.length) };
  });
  const length = Math.max(...lanes.map(({ profile }) => profile.length));
  const loudest = Math.max(
    1e-9,
    ...lanes.map(({ profile }) => Math.max(...hopsIn(spanOf(0, length)).map((hop) => profile.at(hop).top))),
  );
  const steps = lanes.flatMap(({ snapshot, base }) =>
    snapshot.causes.slice(0, MOST_LABELS).map(({ startFrame, label }, i) => ({
      x: secondsAt(startFrame),
      y1: base,
      y2: base + LANE.height + 4 + 6 * (i % 2),
      text: shortened(label, 30),
    })),
  );
  const boxes = lanes.flatMap(({ name, base }) =>
    differences
      .flatMap((difference) => grouped(difference[name].toSorted(byStart), SAMPLE_RATE_HZ / 4))
      .map((spans) => ({
        x1: secondsAt(spans[0].startFrame),
        x2: secondsAt(Math.max(...spans.map(({ endFrame }) => endFrame))),
        y1: base,
        y2: base + LANE.height,
      })),
  );
  const ticks = lanes.flatMap(({ base }) =>
    [200, 1000, 5000].map((hz) => ({ hz, y: base + CELLS_HZ.findIndex((each) => each >= hz) })),
  );
  const drawing = draw('The expected and the heard sound', {
    width: 900,
    height: 420,
    marginLeft: 130,
    marginRight: 40,
    marginTop: 10,
    marginBottom: 38,
    x: { label: 'Time, s', domain: [0, secondsAt(length * BAND_HOP_FRAMES)] },
    y: {
      domain: [0, 2 * LANE.pitch],
      ticks: ticks.map(({ y }) => y),
      tickFormat: (_: number, i: number) => `${ticks[i]!.hz} Hz`,
      label: null,
    },
    marks: [
      ...lanes.flatMap(({ profile, base }) => shadedLane(profile, base, Math.ceil(length / MOST_COLUMNS), loudest)),
      Plot.text(lanes, {
        y: ({ base }: { base: number }) => base + LANE.height / 2,
        text: ({ name }: { name: string }) => (name === 'heard' ? 'Heard' : 'Expected'),
        frameAnchor: 'left',
        dx: -128,
        fontWeight: 'bold',
      }),
      Plot.rect(boxes, {
        x1: 'x1',
        x2: 'x2',
        y1: 'y1',
        y2: 'y2',
        stroke: COLOURS.bad,
        strokeWidth: 2,
        fill: COLOURS.bad,
        fillOpacity: 0.1,
      }),
      Plot.ruleX(steps, { x: 'x', y1: 'y1', y2: 'y2', stroke: COLOURS.unsure }),
      Plot.text(steps, { x: 'x', y: 'y2', text: 'text', textAnchor: 'start', dx: 3, fontSize: 11 }),
    ],
  });
  return chart('Differences', 'Each sound from low to high, with its steps. A red box holds what differs.', drawing);
}

/** What differed in a scenario that failed by its snapshot. */
export function changeOf({ faults, error }: LatencyResult, recordingDir: string): Changed | undefined {
  const hasChanged = error?.code === 'SOUND_UNSTEADY' || faults.some(({ code }) => code === 'SOUND_CHANGED');
  const isKept = isFile(path.join(recordingDir, RECORDING_FILES.bus));
  return hasChanged && isKept ? changeIn(recordingDir, readRecording(recordingDir)) : undefined;
}

export function snapshotMarkup(changed: Changed): Markup {
  const sounds: [string, Buffer][] = [
    ['Expected', encodeSnapshot(changed.expected)],
    ['Heard', encodeSnapshot(changed.heard)],
  ];
  return markup`${clipMarkup({ title: changed.differences[0]?.message ?? '', sounds })}${chartMarkup(snapshotPlot(changed), 'element')}`;
}

/** One self-contained page. */
export function snapshotPage(changed: Changed): string {
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>The sound has changed</title>
<body style="color-scheme:light dark;font:14px/1.45 system-ui,sans-serif;max-width:900px;margin:24px auto;padding:0 16px">
${snapshotMarkup(changed)}
${changed.differences.slice(1).map(({ message }) => markup`<p>${message}</p>`)}
</html>
`.text;
}
