# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: Opus through WebCodecs, against the same plumbing with no codec.
pipeline: codec
codec: { name: opus, bitrate: 32000, frameMs: 20 }
output: { type: element }
runs: 3
signal: { clicks: 4 }
compare:
  set: { codec: pcm }
  maxRuns: 5
budget:
  endToEndMs: { p50: 190 }
  addedMs: 45
  lostPercent: 10
