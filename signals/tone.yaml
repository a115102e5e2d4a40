# yaml-language-server: $schema=../harness/sound/signal/signal.schema.json
shape: tone
durationMs: 5
frequencyHz: 1000
