# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: The exact gate, on a compressor and a look-ahead limiter. One more sample fails.
pipeline: page
page:
  url: ./example-graph/index.html
  steps: [{ click: button }]
budget:
  graphMs: { max: 10 }
