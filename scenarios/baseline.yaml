# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: The microphone straight to Web Audio, with Chrome's own buffer sizes.
pipeline: baseline
budget:
  endToEndMs: { p50: 105 }
  lostPercent: 10
