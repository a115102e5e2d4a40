# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: Web Audio on 256-frame buffers, as a music app would run.
pipeline: baseline
tags: [music]
browser: { bufferFrames: 256 }
budget:
  endToEndMs: { p50: 45 }
  lostPercent: 10
  warn:
    endToEndMs: { p50: 30 }
