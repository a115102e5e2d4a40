# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: A WebRTC call on a mobile link, with jitter and bursts of loss.
pipeline: network
tags: [call]
network: { profile: 4g }
output: { type: element }
runs: 1
signal: { clicks: 8 }
budget:
  endToEndMs: { p50: 280 }
  lostPercent: 25
