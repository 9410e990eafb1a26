# Knee angle in walking, from thigh muscles. docs/scenarios.md explains every key.
version: 1
decodes: {kind: joint, joint: knee}

devices:
  simulated:
    movement: gait
    joint: knee
    channels: [biceps_femoris, vastus_lateralis, vastus_medialis, rectus_femoris]
  nidaq: {inputs: [ai0, ai1, ai2, ai3], joint: knee}

recipes:
  paper:  # Shi et al. 2022
    filters:
      - bandpass: {low_hz: 20, high_hz: 500}
      - notch: {hz: 50}
      - mvc
    window_s: 0.3
    step_s: 0.02
    features: [rms, mav, wl_mean, {var: {ddof: 0}}]
    decoder: elm
    search:
      elm: {hidden: [50, 200], ridge: [0.0001, 0.001, 0.01, 0.1]}
      rbf: {hidden: [20, 80], width: [0.5, 1], ridge: [0.00001, 0.001]}
      mlp: {hidden: [5, 20], ridge: [0.001, 0.01]}
    post_filters:
      - gated_lowpass: {hz: 3, below_deg: 30}
  default:
    filters:
      - mains
      - bands: {edges_hz: [5, 20, 45, 90, 160, 450]}
    window_s: 0.02
    step_s: 0.02
    features: [mav, correlation]
    stages:
      - log: {floor: 0.15, only: [mav]}
    selection:
      - lead: {seconds: 0.01, within_step: true}  # a decision holds for a step
    decoder: follower
    motion_decoder: fusion

sweeps:
  paper:
    recipe: paper
    decoders: [elm, rbf, mlp]
    axes:
      filter:
        none: {post_filters: []}
        plain: {post_filters: [lowpass]}
        gated: {post_filters: [gated_lowpass]}

bridge:
  joints:
    knee: {min_deg: 0, max_deg: 100, max_speed_dps: 300, max_acceleration_dps2: 4000, max_lead_deg: 12}
  follow:
    knee: {source: knee}
