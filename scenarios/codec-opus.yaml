# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: Opus through WebCodecs, against the same plumbing with no codec.
pipeline: codec
codec: { name: opus, bitrate: 32000, frameMs: 20 }
output: { type: element }
compare:
  set: { codec: pcm }
  maxRuns: 8
budget:
  endToEndMs: { p50: 190 }
  addedMs: 45
  lostPercent: 10
