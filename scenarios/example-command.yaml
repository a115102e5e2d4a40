# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: A native loop of PulseAudio's own tools, as any program can be measured.
pipeline: command
rig: pulse
command: [sh, -c, 'parec --latency-msec=10 --raw | pacat --latency-msec=30 --raw']
runs: 2
budget:
  endToEndMs: { p50: 150 }
