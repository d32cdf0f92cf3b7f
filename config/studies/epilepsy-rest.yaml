name: epilepsy-rest
description: >-
  Real resting EEG, eyes closed, of 51 people with epilepsy and 46 controls in Guinea-Bissau, from
  a 14-channel Emotiv headset (van Hees et al. 2018, Zenodo record 1252141; CC BY 4.0). The groups
  are the authors'. O1 and O2 are analysed as recorded.
references:
  van Hees et al. 2018: >-
    van Hees V, et al. (2018). EEG of people with epilepsy and controls in Guinea-Bissau and
    Nigeria [data set]. Zenodo, record 1252141.
cautions:
  - These patients are not known to be photosensitive, and nothing flickers.
  - >-
    Group is confounded with the day of recording: 48 of the 51 patients were recorded on one day,
    against 3 of the 46 controls.
  - Age and medication are not given, and only controls (13) began with their eyes open.
extension: true
recordings: epilepsy-rest.tsv
download:
  url: https://raw.githubusercontent.com/SatvikTripathi/epilepsy-detection-using-ML/03f1ec04f2fd47999b99de0905c98f05de7c5821/
  checksums: epilepsy-rest.sha256
jobs: subject
arrays: {sampling_rate: 128}
# The sheet's from_s and to_s lie inside the time with eyes closed.
epoch: {start: 0, stop: 2, every: 2}
min_trials: 20
channels: {include: [O1, O2], scale: 1e-6}
preprocess:
  band: {low: 1, high: 40}  # the headset passes little above 43 Hz
  reject: {amplitude: 200e-6}
roles: {controls: control, patients: epilepsy}
measures:
  spectrum: {}
  wavelet: {}
  memory: {}
  sample_entropy: {}
  adaptive_entropy: {}
  # Few surrogates will do, since a subject's count of peaks is a mean over some 50 trials.
  coherence: {pairs: [[O1, O2]], min_order: 16, surrogates: 39}
prediction: {groups: [epilepsy, control]}
hypotheses:
  weaker_alpha:
    statement: Occipital alpha is weaker in epilepsy.
    value: spectrum.band_power
    where: {band: alpha}
    groups: [epilepsy, control]
    expect: lower
    exploratory: true
  higher_entropy:
    statement: Shannon wavelet entropy is higher in epilepsy.
    value: wavelet.entropy
    where: {kind: SE, window: {from: 0.4}}  # as for the marker, which leaves out the first
    groups: [epilepsy, control]
    expect: higher
    exploratory: true
