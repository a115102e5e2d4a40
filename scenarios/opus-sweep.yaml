# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: Opus frame sizes across networks.
pipeline: network
tags: [call]
output: { type: element }
runs: 1
signal: { clicks: 10 }
matrix:
  codec.frameMs: [10, 60]
  network: [lan, 4g]
budget:
  endToEndMs: { p50: 400 }
