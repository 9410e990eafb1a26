# Grips of a hand, from a few envelope electrodes on the forearm. docs/scenarios.md explains every key.
version: 1
decodes: {kind: gesture}

devices:
  simulated:
    movement: gestures
    signal: envelope
    rate_hz: 500
    channels: [extensor_digitorum, extensor_carpi_ulnaris, flexor_carpi_radialis, flexor_carpi_ulnaris]
    gestures:
      close: [0.35, 0.5, 0.7, 0.75]
      pinch: [0.3, 0.12, 0.3, 0.08]
      tripod: [0.3, 0.4, 0.45, 0.15]
      point: [0.55, 0.2, 0.12, 0.45]
      open: [0.8, 0.65, 0.1, 0.15]

recipes:
  default:
    filters:  # an envelope skips these
      - highpass: {hz: 10}
      - mains
    window_s: 0.05  # an envelope is smooth already; give a raw signal 0.15
    step_s: 0.025
    features: [mav]
    stages:
      - log: {floor: 0.1}
    selection:
      - steady: {settle_s: 0.3}
    decoder:
      aligned: {gains: 0.12, sharpness: 1}
    novelty: [mav]  # for other decoders
    post_filters: [edges, effort]  # few levels cannot tell an unknown movement from another arm posture

bridge:
  joints:  # 0° is open
    thumb: {min_deg: 0, max_deg: 60, max_speed_dps: 60, max_acceleration_dps2: 1000}
    index: {min_deg: 0, max_deg: 90, max_speed_dps: 90, max_acceleration_dps2: 1500}
    fingers: {min_deg: 0, max_deg: 90, max_speed_dps: 90, max_acceleration_dps2: 1500}
  lock: {gestures: [close, close, close], hold_s: 1.6}  # three brief squeezes, none of which can drop what is held
  modes:
    main:
      close: {pose_deg: {thumb: 60, index: 90, fingers: 90}}
      pinch: {pose_deg: {thumb: 45, index: 55, fingers: 0}}
      tripod: {pose_deg: {thumb: 45, index: 55, fingers: 55}}
      point: {pose_deg: {thumb: 60, index: 0, fingers: 90}}
      open: {pose_deg: {thumb: 0, index: 0, fingers: 0}}
