# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: Web Audio on 256-frame buffers, as a music app would run.
pipeline: baseline
rig: pulse # the page rig has no device buffers
runs: 3
tags: [music]
browser: { bufferFrames: 256 }
budget:
  endToEndMs: { p50: 45 }
  lostPercent: 10
  warn:
    endToEndMs: { p50: 30 }
