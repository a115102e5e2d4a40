# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: A native loop of PulseAudio's own tools, as any program can be measured.
pipeline: command
command: [sh, -c, 'parec --latency-msec=10 --raw | pacat --latency-msec=30 --raw']
runs: 3
budget:
  endToEndMs: { p50: 150 }
