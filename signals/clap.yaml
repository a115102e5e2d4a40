# yaml-language-server: $schema=../harness/sound/signal/signal.schema.json
shape: clap
durationMs: 20
frequencyHz: 400
topFrequencyHz: 3400
seed: 1
