name: restless
description: >-
  Neuromag-122 responses to 10 Hz flicker in two colour pairs, laid out as in Yulmetyev et al., with
  their pattern planted. Everyone has a steady wave. The patient also has fast, irregular activity,
  most of all at the paper's five outstanding sensors.
simulate:
  model: restless
  seed: 1
  groups:
    control: {subjects: 9, seconds: 2}
    # Reckoned to give 5 to 6 times the controls' |λ1|, and in the foci 3 times their W0 and 10
    # times their W1.
    patient: {restless: 13, foci: 2.5, seconds: 2}
jobs: subject
signal: evoked
conditions:
  red/blue: {event: red/blue, flicker_hz: 10}
  red/green: {event: red/green, flicker_hz: 10}
segments:
  steady: {start: 0.3, stop: 2}  # after the response has risen
preprocess:
  band: {high: 40}
  baseline: {start: -0.1, stop: 0}
measures:
  memory: {span: steady}
