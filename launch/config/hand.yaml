# Hand and wrist gestures, from a ring of forearm electrodes. docs/scenarios.md explains every key.
version: 1
decodes: {kind: gesture, ring: true}

devices:
  simulated:
    movement: gestures
    rate_hz: 200
    channels: [emg1, emg2, emg3, emg4, emg5, emg6, emg7, emg8]
    gestures:
      flexion: [0.7, 0.5, 0.15, 0.05, 0.05, 0.05, 0.15, 0.5]
      extension: [0.05, 0.05, 0.2, 0.6, 0.8, 0.5, 0.1, 0.05]
      radial: [0.1, 0.45, 0.7, 0.4, 0.1, 0.05, 0.05, 0.05]
      ulnar: [0.1, 0.05, 0.05, 0.05, 0.2, 0.6, 0.7, 0.3]
      close: [0.6, 0.55, 0.45, 0.3, 0.3, 0.4, 0.55, 0.65]
      open: [0.15, 0.15, 0.4, 0.5, 0.35, 0.45, 0.4, 0.1]

recipes:
  paper:
    filters:
      - highpass: {hz: 10}
    window_s: 0.25
    step_s: 0.025
    features: [ls4]  # for other decoders; the CNN takes the window's samples
    selection: [steady]
    decoder: cnn
    post_filters: [effort]
  default:
    filters:
      - highpass: {hz: 10}
      - mains
      - notch: {hz: 50}  # not for hum: the armband tasks score a little higher with it
    window_s: 0.15
    step_s: 0.025
    features: [mav, wl, correlation]
    stages:
      - log: {floor: 0.1, only: [mav, wl]}
    selection:
      - steady: {settle_s: 0.6}
    decoder:
      aligned: {drift: 0.15, own: 0.3}
    novelty: [mav]  # for other decoders
    post_filters: [edges, {reject_unknown: {above: 2.3}}, effort]

bridge:
  joints:
    grip: {min_deg: 0, max_deg: 90, max_speed_dps: 90, max_acceleration_dps2: 1500}
    wrist_flexion: {min_deg: -60, max_deg: 60, max_speed_dps: 90, max_acceleration_dps2: 1500}
    wrist_deviation: {min_deg: -30, max_deg: 20, max_speed_dps: 60, max_acceleration_dps2: 1000}
  modes:
    main:
      close: {pose_deg: {grip: 90}}
      open: {pose_deg: {grip: 0}}
      flexion: {speed_dps: {wrist_flexion: 45}}
      extension: {speed_dps: {wrist_flexion: -45}}
      radial: {speed_dps: {wrist_deviation: 30}}
      ulnar: {speed_dps: {wrist_deviation: -30}}
