# Facial gestures, from the temporalis and frontalis. docs/scenarios.md explains every key.
version: 1
decodes: {kind: gesture}

devices:
  callibri: {rate_hz: 500}
  simulated:
    movement: gestures
    rate_hz: 500
    channels: [temporalis, frontalis]
    gestures:
      clench: [0.9, 0.08]
      smile: [0.3, 0.04]
      raise_brows: [0.08, 0.8]
      frown: [0.04, 0.25]

recipes:
  paper:  # Budko and Starchenko 2016, as its real-time sequel runs it
    filters:
      - bandpass: {low_hz: 0.1, high_hz: 450, order: 2}
    window_s: 0.25
    step_s: 0.025
    features: [max]
    stages: [minmax]
    selection: [steady, active_part, outliers]
    decoder: elliptic
    post_filters:
      - activity_gate: {wait_s: 0.25}
      - effort
  default:
    filters:
      - highpass: {hz: 20}
      - mains
    window_s: 0.1
    step_s: 0.025
    features: [mav, wl, std]
    stages:
      - log: {floor: 0.2}
    selection:
      - steady: {settle_s: 0.2}
    decoder:
      aligned:
        member: {svm: {c: 3, gamma: 0.7, max_rows: 2000}}
    novelty: [mav, wl, std]
    post_filters: [{edges: {changes: 1}}, reject_unknown, effort]

sweeps:
  paper:  # the offline study
    recipe: paper
    changes: {window_s: 0.025, post_filters: []}
    features: [[max], [mav], [ssi], [std], [var], [iemg], [wl], [mav_slope], [mean]]

bridge:
  joints:
    grip: {min_deg: 0, max_deg: 90, max_speed_dps: 90, max_acceleration_dps2: 1500}
    elbow: {min_deg: 0, max_deg: 130, max_speed_dps: 60, max_acceleration_dps2: 1000}
  modes:
    main:
      clench: {pose_deg: {grip: 90}}
      smile: {pose_deg: {grip: 0}}
      raise_brows: {speed_dps: {elbow: 45}}
      frown: {speed_dps: {elbow: -45}}
