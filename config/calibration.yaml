# The small cohorts of `calibration`. Each is a built-in study with these changes, in which null
# removes an option. Only the measures that are named here are taken.
chromatic:
  study: chromatic
  simulate: {sensor_step: 6}
  measures: {wavelet: {}, memory: {max_lag: 0.1}}

clinical:
  study: clinical
  simulate:
    groups:
      control: {subjects: 8}
      patient: {subjects: 8, ppr: {20Hz: null}}
  conditions: {3Hz: null, 5Hz: null, 20Hz: null, 40Hz: null}
  measures:
    coherence: {order: 20, surrogates: 19, resolution: 0.5}

suppression:
  study: suppression
  simulate: {trials: 32}
  measures:
    sample_entropy: {}
    adaptive_entropy: {projections: 16, scales: 6}

restless:
  study: restless
  simulate: {sensor_step: 2}
  measures: {memory: {max_lag: 0.1}}
