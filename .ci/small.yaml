# A study that runs in a minute, for checking installations and executors.
name: small
simulate:
  model: chromatic
  sensor_step: 6
  groups:
    control: {subjects: 3, seconds: 1}
    patient: {gain: 3, seconds: 1}
signal: evoked
conditions:
  red/blue: {event: red/blue, flicker_hz: 10}
  red/green: {event: red/green, flicker_hz: 10}
measures: [sample_entropy]
