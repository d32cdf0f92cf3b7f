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
  measures: &entropies
    sample_entropy: {}
    adaptive_entropy: {projections: 16, scales: 6}

# The built-in signals lack what two of the papers report. The next two add it.

# Slow waves give everyone a long memory, which fast activity shortens in the patient. The gains
# are reckoned to give about the published ratios of λ1, and of the W in the foci.
restless:
  study: chromatic
  simulate:
    sensor_step: 3
    slow_waves: 3
    groups:
      child: null
      medicated: null
      unmedicated: {restless: 3, foci: 1.8, repeats: null}
  roles: {children: null}
  measures: {memory: {max_lag: 0.1}}

# Larger bursts set more of SampEn's tolerance, while VarEn leans on the windows between them.
bursts:
  study: suppression
  simulate: {bursts: 4}
  measures: *entropies
