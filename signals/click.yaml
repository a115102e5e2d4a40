# yaml-language-server: $schema=../harness/sound/signal/signal.schema.json
# Short enough to open one trace slice, and narrow enough for an 8 kHz codec.
shape: click
durationMs: 5
frequencyHz: 500
topFrequencyHz: 3000
