# Wrist gestures, from three forearm muscles. docs/scenarios.md explains every key.
version: 1
decodes: {kind: gesture}

devices:
  simulated:
    movement: gestures
    channels: [extensor_digitorum, extensor_carpi_ulnaris, flexor_digitorum_superficialis]
    gestures:
      extension: [0.9, 0.3, 0.08]
      supination: [0.06, 0.6, 0.08]
      flexion: [0.05, 0.1, 0.7]

recipes:
  paper:
    filters:
      - highpass: {hz: 10}  # a raw signal may have an offset; an envelope skips this
      - rectify
      - moving_rms: {samples: 50}
    window_s: 0.025
    step_s: 0.025
    features: [mean]
    stages:
      - minmax: {low: 0, high: 1, trim: 1}
    selection:
      - steady: {settle_s: 0.7}
    decoder:
      fuzzy:
        fit_corners: true
        terms:
          N: [0, 0, 0.08, 0.18]
          L: [0.08, 0.18, 0.4]
          M: [0.18, 0.4, 0.7]
          H: [0.4, 0.7, 1, 1]
        rules:
          neutral: [NNN]
          extension: [LNN, MN-, ML-, MM-, H--]
          supination: [LH-, NH-, LML, LMN, NML, NMN, NLN]
          flexion: [NNL, NNM, LLM, LNM, -LM, -MH]
    post_filters: [effort]
  default:
    filters:
      - highpass: {hz: 10}
      - mains
      - notch: {hz: 50}  # not for hum: the armband tasks score a little higher with it
    window_s: 0.15
    step_s: 0.025
    features: [mav, wl, {logcov: {shrinkage: 0.01}}]
    stages:
      - log: {floor: 0.1, only: [mav, wl]}
    selection:
      - steady: {settle_s: 0.6}
    decoder:
      aligned:
        member:
          ensemble:
            members:
              - {inputs: [mav, wl], decoder: {svm: {c: 1, gamma: 0.3, max_rows: 2000}}}
              - {inputs: [logcov], decoder: {lda: {shrinkage: 0.1}}}
    novelty: [mav]
    post_filters: [edges, reject_unknown, effort]

sweeps:
  paper:
    recipe: paper
    axes:
      filter:
        median 10: {filters: [{highpass: {hz: 10}}, rectify, {moving_median: {samples: 10}}]}
        median 50: {filters: [{highpass: {hz: 10}}, rectify, {moving_median: {samples: 50}}]}
        median 100: {filters: [{highpass: {hz: 10}}, rectify, {moving_median: {samples: 100}}]}
        mean 10: {filters: [{highpass: {hz: 10}}, rectify, {moving_mean: {samples: 10}}]}
        mean 50: {filters: [{highpass: {hz: 10}}, rectify, {moving_mean: {samples: 50}}]}
        mean 100: {filters: [{highpass: {hz: 10}}, rectify, {moving_mean: {samples: 100}}]}
        rms 10: {filters: [{highpass: {hz: 10}}, rectify, {moving_rms: {samples: 10}}]}
        rms 50: {filters: [{highpass: {hz: 10}}, rectify, {moving_rms: {samples: 50}}]}
        rms 100: {filters: [{highpass: {hz: 10}}, rectify, {moving_rms: {samples: 100}}]}

bridge:
  joints:
    wrist_flexion: {min_deg: -60, max_deg: 60, max_speed_dps: 90, max_acceleration_dps2: 1500}
    wrist_rotation: {min_deg: 0, max_deg: 80, max_speed_dps: 90, max_acceleration_dps2: 1500}
  modes:
    main:  # there is no pronation gesture, so bending the wrist also turns it back
      flexion: {speed_dps: {wrist_flexion: 45}, pose_deg: {wrist_rotation: 0}}
      extension: {speed_dps: {wrist_flexion: -45}, pose_deg: {wrist_rotation: 0}}
      supination: {speed_dps: {wrist_rotation: 45}}
