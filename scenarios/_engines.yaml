# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: The microphone played back through Web Audio, in each engine.
pipeline: baseline
runs: 3
matrix:
  browser.engine: [chromium, firefox, webkit]
