import { readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { BusReader, BusWriter } from '../../harness/recording/bus.js';
import { readRecording } from '../../harness/recording/read.js';
import { expect, fixture, readJson, test } from '../support/test.js';

const level = (value) => new Int16Array(100).fill(value);
const sampleOf = (read, frame) => Math.round(32_768 * read(frame, 1)[0]);

test('only the lanes in use are kept, and one that comes into use later keeps its place', ({ dir }) => {
  const bus = new BusWriter(dir);
  bus.append({ frames: 100, lanes: { mic: [level(7)], speaker: [level(8), level(8)], receiverMic: [level(0)] } });
  expect(readdirSync(dir)).toEqual(['bus.wav']);
  bus.append({ frames: 100, lanes: { speaker: [level(30), level(10)], senderSpeaker: [level(9)] } });
  bus.close();
  expect(bus.lanes).toEqual([
    { name: 'mic', channels: 1 },
    { name: 'speaker', channels: 2 },
    { name: 'senderSpeaker', channels: 1 },
  ]);

  const reader = new BusReader(dir, bus.lanes);
  const lanes = [['mic'], ['speaker'], ['speaker', 'side'], ['senderSpeaker'], ['receiverMic']];
  expect(
    [50, 150].map((frame) => lanes.map((lane) => sampleOf(reader.part(lane[0], lane[1] ?? 'mid'), frame))),
  ).toEqual([
    [7, 8, 0, 0, 0],
    [0, 20, 10, 9, 0],
  ]);
  reader.close();

  rmSync(path.join(dir, 'bus-senderSpeaker.wav'));
  expect(() => new BusReader(dir, bus.lanes)).toThrow('bus-senderSpeaker.wav');
});

test('a lane that is read as it grows gives what has been written by then, and silence beyond', ({ dir }) => {
  const [bus, ramp] = [new BusWriter(dir), Int16Array.from({ length: 28_000 }, (_, i) => i + 1)];
  const reader = new BusReader(dir);
  for (let frames = 7000; frames <= ramp.length; frames += 7000) {
    bus.append({ frames: 7000, lanes: { speaker: [ramp.subarray(frames - 7000, frames)] } });
    const samples = reader.lane('speaker')(-5, 40_000);
    expect(samples.findIndex((sample, i) => 32_768 * sample !== (i - 5 < frames ? Math.max(0, i - 4) : 0))).toBe(-1);
    // A reader may change what it is given.
    samples.fill(1);
  }
  for (const each of [bus, reader]) each.close();
});

for (const release of ['released', 'released-5df78d0']) {
  test(`each sound and stall in the recordings of ${release} becomes a mark`, () => {
    for (const name of readdirSync(fixture(`${release}/recordings`))) {
      const dir = fixture(`${release}/recordings/${name}`);
      const [stored, read] = [readJson(dir, 'recording.json'), readRecording(dir)];
      const framesOf = (marks = []) => marks.map(({ frame }) => frame);
      expect(stored.formatVersion).toBe(1);
      expect(
        read.runs.map(({ trains, marks }) => [framesOf(marks), ...trains.map((train) => framesOf(train.marks))]),
      ).toEqual(
        stored.runs.map(({ trains, stalls }) => [framesOf(stalls), ...trains.map(({ clickFrames }) => clickFrames)]),
      );
    }
  });
}
