# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: Opus frame sizes on a clean link.
pipeline: network
tags: [call]
output: { type: element }
network: lan
runs: 1
signal: { clicks: 6 }
matrix:
  codec.frameMs: [10, 60]
budget:
  endToEndMs: { p50: 400 }
