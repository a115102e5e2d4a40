# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: The microphone straight to an <audio> element.
pipeline: baseline
rig: pulse # internalMs needs real devices
runs: 3
output: { type: element }
budget:
  endToEndMs: { p50: 150 }
  internalMs: { p50: 125 }
  lostPercent: 10
