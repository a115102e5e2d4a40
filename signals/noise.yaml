# yaml-language-server: $schema=../harness/sound/signal/signal.schema.json
# Steady, so that a dropout has no pause to hide in.
shape: noise
frequencyHz: 200
topFrequencyHz: 3400
