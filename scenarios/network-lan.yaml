# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: A WebRTC call on a clean link.
pipeline: network
tags: [call]
network: { profile: lan }
output: { type: element }
runs: 3
budget:
  endToEndMs: { p50: 200 }
  lostPercent: 10
