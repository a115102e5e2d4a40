# yaml-language-server: $schema=../harness/scenario/scenario.schema.json
description: The example app, monitoring the microphone through its worklet.
pipeline: page
page:
  url: ./example-app/index.html
  steps:
    - { fill: '#name', value: Test singer }
    - { click: '#monitor' }
    - { wait: 'text=is live' }
runs: 2
budget:
  endToEndMs: { p50: 105 }
  lostPercent: 10
