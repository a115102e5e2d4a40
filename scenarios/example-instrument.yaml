# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: From a key press to its note.
pipeline: page
tags: [music]
page: { url: ./example-instrument/index.html }
trigger: { press: a, holdMs: 100 }
runs: 1
budget:
  triggerMs: { p50: 70 }
  lostPercent: 0
