# The published claims. `value` and `parts` hold the fields of `Quantity` and `Part`; a part's
# `value` adds to its claim's. Groups, conditions and segments are named by role.
Bhagat et al. 2009:
  W1:
    statement: Groups have the same wavelet entropy in the first window.
    published: alike, by eye
    needs: [controls, patients]
    value: &shannon {measure: wavelet, variable: entropy, select: {kind: SE}, condition: red_blue}
    parts:
      - says: "SE in the first window: {group} less controls"
        each: {group: [patients, medicated, children]}
        value: {windows: first}
        test: groups
        expect: same
        margin: wavelet_entropy
  W2:
    statement: Entropy falls after the onset in every group.
    published: a fall from the second window on
    needs: [controls, patients]
    value: *shannon
    parts:
      - says: "SE after the onset less the first window, in {group}"
        each: {group: [controls, patients, medicated, children]}
        value: {windows: shared, minus: {windows: first}}
        test: level
        expect: lower
  W3:
    statement: From 0.4 to 2 s the unmedicated patient is below the controls, in every colour.
    published: lower; no test given
    needs: [controls, patients]
    value: *shannon
    parts:
      - says: "SE from 0.4 to 2 s in {condition}: patients less controls"
        each: {condition: [red_blue, red_green, blue_green]}
        value: {windows: [0.4, 2.0]}
        test: groups
        group: patients
        expect: lower
  W4:
    statement: >-
      Controls and the medicated patient regain their baseline by the end; the unmedicated patient
      does not.
    published: by eye
    needs: [controls, patients]
    value: *shannon
    parts:
      - says: "SE in the last window less the first, in {group}"
        each: {group: [controls, medicated]}
        value: {windows: last, minus: {windows: first}}
        test: level
        expect: same
        margin: wavelet_entropy
      - says: SE in the last window less the first, in patients
        value: {windows: last, minus: {windows: first}}
        test: level
        group: patients
        expect: lower
      - says: "SE in the last shared window less the first: patients less controls"
        value: {windows: last shared, minus: {windows: first}}
        test: groups
        group: patients
        expect: lower
  W5:
    statement: The medicated patient is near the controls, except occipitally.
    published: by eye
    needs: [controls, medicated]
    value: *shannon
    parts:
      - says: "SE outside the occipital region: medicated less controls"
        value: {windows: shared, region: elsewhere}
        test: groups
        group: medicated
        expect: same
        margin: wavelet_entropy
      - says: "occipital SE: medicated less controls"
        value: {windows: shared, region: occipital}
        test: groups
        group: medicated
        expect: lower
  W6:
    statement: Child controls lie between the adults and the unmedicated patient.
    published: by eye
    needs: [controls, patients, children]
    value: *shannon
    parts:
      - says: "SE: children less controls"
        value: {windows: shared}
        test: groups
        group: children
        expect: lower
      - says: "SE: children less patients"
        value: {windows: shared}
        test: groups
        group: children
        against: patients
  W7:
    statement: Variation over time is highest in the unmedicated patient, and occipitally.
    published: by eye
    needs: [controls, patients]
    value: {<<: *shannon, windows: shared, variation: true, log: true}
    parts:
      - says: "variation of SE: patients over {against}"
        each: {against: [controls, medicated]}
        test: groups
        group: patients
      - says: "variation of SE in patients: occipital over elsewhere"
        value: {region: occipital, minus: {region: elsewhere}}
        test: level
        group: patients
  W8:
    statement: The contrast between patient and controls ranks GE2 < SE < TE2, RE2 < RE3.
    published: by eye
    needs: [controls, patients]
    value: {<<: *shannon, windows: shared, log: true}
    parts:
      # A greater contrast is a smaller ratio of the patients' entropy to the controls'.
      - says: "patients over controls: in SE, relative to GE2"
        value: {minus: {select: {kind: GE2}}}
        <<: &lower_in_patients {test: groups, group: patients, expect: lower}
      - says: "patients over controls: in {kind}, relative to SE"
        each: {kind: [TE2, RE2]}
        value: {minus: {select: {kind: SE}}}
        <<: *lower_in_patients
      - says: "patients over controls: in {kind}, relative to RE3"
        each: {kind: [TE2, RE2]}
        value: {minus: {select: {kind: RE3}}}
        test: groups
        group: patients
  W9:
    statement: Low entropy starts occipitally and spreads, in the unmedicated patient only.
    published: by eye
    needs: [controls, patients]
    value: &renyi {<<: *shannon, select: {kind: RE3}}
    parts:
      - says: "RE3 up to 0.6 s in patients: occipital less elsewhere"
        value: {windows: [0, 0.6], region: occipital, minus: {region: elsewhere}}
        test: level
        group: patients
        expect: lower
      - says: "later change of RE3 outside the occipital region: patients less controls"
        value: &spreading {windows: [1, 2], region: elsewhere, minus: {windows: [0, 0.6]}}
        <<: *lower_in_patients
      - says: "later change of RE3 outside the occipital region, in {group}"
        each: {group: [controls, medicated]}
        value: *spreading
        test: level
        expect: same
        margin: wavelet_entropy
  W10:
    statement: In adults, red/blue gives the highest RE3 temporally in windows 3 to 5.
    published: p < 0.05
    needs: [controls]
    value: {<<: *renyi, region: temporal, windows: [0.2, 1.0]}
    parts:
      - says: temporal RE3 from 0.2 to 1 s differs between colours (F)
        test: anova
        group: controls
        conditions: [red_blue, red_green, blue_green]
      - says: "temporal RE3 from 0.2 to 1 s: {conditions[0]} less {conditions[1]}"
        each: &red_blue_first {conditions: [[red_blue, red_green], [red_blue, blue_green]]}
        test: conditions
        group: controls
  W11:
    statement: Red/blue gives the lowest occipital entropy late in the trial.
    published: by eye
    needs: [controls]
    value: {<<: *renyi, region: occipital, windows: late}
    parts:
      - says: "occipital RE3 in the last third: {conditions[0]} less {conditions[1]}"
        each: *red_blue_first
        test: conditions
        group: controls
        expect: lower

Yulmetyev et al.:
  M1:
    statement: The patient's λ1 is 4 to 8 times the controls'.
    published: 4 to 8 times; text and captions disagree on which colour gives 4.4
    needs: [controls, patients]
    value: &relaxation
      {measure: memory, variable: relaxation, select: {order: 1}, log: true, condition: red_blue}
    parts:
      - says: "λ1 in {condition}: patients over controls"
        each: {condition: [red_blue, red_green]}
        test: groups
        group: patients
        expect: [4, 8]
  M2:
    statement: The scales of the W differ 3 to 10 times, and the cloud sizes 10 to 80 times.
    published: 3 to 10 times, and 10 to 80 times
    needs: [controls, patients]
    value: {measure: memory, variable: amplitude, log: true, condition: red_blue}
    parts:
      - says: "scale of the W: patients over controls"
        <<: &fold_change {test: groups, group: patients, either_way: true}
        expect: [3, 10]
      - says: "cloud size: patients over controls"
        value: {variable: cloud_size}
        <<: *fold_change
        expect: [10, 80]
  M3:
    statement: Phase clouds are stratified in controls, and homogeneous in the patient.
    published: by eye
    needs: [controls, patients]
    value: {measure: memory, variable: kurtosis, condition: red_blue}
    parts:
      - says: Mardia's kurtosis in controls (8 is Gaussian)
        test: level
        group: controls
        expect: [null, 8]
      - says: "Mardia's kurtosis: patients less controls"
        test: groups
        group: patients
  M4:
    statement: Memory functions hold long correlations in controls, and small fast ones in the patient.
    published: by eye
    needs: [controls, patients]
    value: {measure: memory, variable: memory_time, log: true, condition: red_blue}
    parts:
      - says: "memory time: patients over controls"
        <<: *lower_in_patients
  M5:
    statement: The sensors in which the patient stands out are not only occipital.
    published: sensors 10, 12, 46, 51, 53 and 56
    needs: [controls, patients]
    value: {<<: *relaxation, region: elsewhere}
    parts:
      - says: "λ1 in the most outstanding sensor that is not occipital: patients over controls"
        test: groups
        group: patients
        any_of: sensor
  M6:
    statement: Red/blue and red/green pick out nearly the same sensors.
    published: four of five sensors shared
    needs: [controls, patients]
    value: {<<: *relaxation, log: false, agreement_with: red_green}
    parts:
      - says: rank correlation of the patients' sensors between the two colours
        test: level
        group: patients
        expect: [0.5, null]

Hu and Liang 2012:
  V1:
    statement: Variance entropy is higher when the target is invisible; sample entropy does not differ.
    published: p = 7.69e-4, and p = 0.056
    needs: [visible, invisible]
    value: {measure: sample_entropy, variable: variance_entropy}
    parts:
      - says: "VarEn: invisible less visible"
        <<: &when_invisible {test: conditions, conditions: [invisible, visible]}
      - says: "SampEn: invisible less visible"
        <<: &no_sample_entropy_change
          <<: *when_invisible
          value: {variable: sample_entropy}
          expect: same
          margin: sample_entropy
  V2:
    statement: Coarse to fine, variance entropy separates scales 1 to 6, and sample entropy 4 to 6.
    published: p < 0.05 at each
    needs: [visible, invisible]
    value: {measure: adaptive_entropy, variable: variance_entropy, select: {direction: coarse_to_fine}}
    parts:
      - says: &variance_at_scale "VarEn at scale {scale}: invisible less visible"
        each: {scale: [1, 2, 3, 4, 5, 6]}
        <<: *when_invisible
      - says: &sample_at_scale "SampEn at scale {scale}: invisible less visible"
        each: {scale: [4, 5, 6]}
        value: {variable: sample_entropy}
        <<: *when_invisible
      - says: *sample_at_scale
        each: {scale: [1, 2, 3]}
        <<: *no_sample_entropy_change
  V3:
    statement: Fine to coarse, variance entropy separates scales 1 to 3, and sample entropy only 2.
    published: p < 0.05 at each
    needs: [visible, invisible]
    value: {measure: adaptive_entropy, variable: variance_entropy, select: {direction: fine_to_coarse}}
    parts:
      - says: *variance_at_scale
        each: {scale: [1, 2, 3]}
        <<: *when_invisible
      - says: *sample_at_scale
        each: {scale: [2]}
        value: {variable: sample_entropy}
        <<: *when_invisible
      - says: *sample_at_scale
        each: {scale: [1, 3]}
        <<: *no_sample_entropy_change

Varotto et al.:
  C1:
    statement: Resting autospectra do not differ between patients and controls.
    published: no difference found
    needs: [controls, patients]
    value: {measure: coherence, variable: autospectrum, segment: before, log: true}
    parts:
      - says: "power from {between[frequency][0]} to {between[frequency][1]} Hz: patients over controls"
        each: {between: [{frequency: [8, 13]}, {frequency: [13, 30]}, {frequency: [30, 70]}]}
        test: groups
        group: patients
        expect: same
        margin: power
  C2:
    statement: At rest, patients have more coherence peaks, most of all in the gamma band.
    published: gamma 2.3 ± 0.7 and 3.0 ± 0.6, p < 0.01 (those figures give p = 0.027)
    needs: [controls, patients]
    value: &gamma_peaks {measure: coherence, variable: peaks, select: {band: gamma}}
    parts:
      - says: "{band} peaks at rest: patients less controls"
        each: {band: [total, gamma]}
        value: {segment: before}
        <<: &more_in_patients {test: groups, group: patients}
  C3:
    statement: At 14 Hz, patients have more gamma peaks, at the onset and before the PPR.
    published: 5.7 ± 1.3 and 6.9 ± 1.2 (p = 0.046); 6.1 ± 1.5 and 7.6 ± 1.4 (p = 0.033)
    needs: [controls, patients]
    value: {<<: *gamma_peaks, condition: 14}
    parts:
      - says: "gamma peaks in the {segment} segment: patients less controls"
        each: {segment: [onset, late]}
        <<: *more_in_patients
  C4:
    statement: Beta coherence rises at the onset in both groups, and persists only in patients.
    published: no figures given
    needs: [controls, patients]
    value: {measure: coherence, variable: band_coherence, select: {band: beta}, condition: 14}
    parts:
      - says: "beta coherence at the onset less rest, in {group}"
        each: {group: [controls, patients]}
        value: {segment: onset, minus: {segment: before}}
        test: level
      - says: late beta coherence less rest, in patients
        value: &persisting {segment: late, minus: {segment: before}}
        test: level
        group: patients
      - says: late beta coherence less rest, in controls
        value: *persisting
        test: level
        group: controls
        expect: same
        margin: coherence
      - says: "late beta coherence less rest: patients less controls"
        value: *persisting
        <<: *more_in_patients
  C5:
    statement: The main coherence peak is at 14 Hz in controls, and at 42 to 56 Hz in patients.
    published: 14 Hz, and 42 to 56 Hz
    needs: [controls, patients]
    value: {measure: coherence, variable: main_peak, select: {band: total}, condition: 14, segment: onset}
    parts:
      - says: of controls who have a peak, the share whose main one is at 12 to 16 Hz
        group: controls
        inside: [12, 16]
        <<: &most {test: share, expect: [0.5, null]}
      - says: of patients who have a peak, the share whose main one is at 40 to 58 Hz
        group: patients
        inside: [40, 58]
        <<: *most
  C6:
    statement: At 10 Hz, patients have more gamma peaks at the onset.
    published: 2.3 ± 1.6 and 3.5 ± 1.4 (those figures give p = 0.091)
    needs: [controls, patients]
    value: {<<: *gamma_peaks, condition: 10, segment: onset}
    parts:
      - says: "gamma peaks at the onset: patients less controls"
        <<: *more_in_patients
  C7:
    statement: Patients and controls do not differ at 3, 5, 20 or 40 Hz.
    published: no difference found
    needs: [controls, patients]
    value: {<<: *gamma_peaks, segment: onset}
    parts:
      - says: "gamma peaks at the onset of {condition} Hz: patients less controls"
        each: {condition: [3, 5, 20, 40]}
        test: groups
        group: patients
        expect: same
        margin: peaks
