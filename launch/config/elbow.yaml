# Elbow angle and speed, from the biceps. docs/scenarios.md explains every key.
version: 1
decodes: {kind: joint, joint: elbow}

devices:
  simulated: {movement: curls, joint: elbow, channels: [biceps]}
  nidaq: {inputs: [ai0], channels: [biceps], gain: 2300, joint: elbow}  # the published amplifier's gain

recipes:
  paper:
    filters:
      - bandpass: {low_hz: 6.5, high_hz: 318, order: 2}
    window_s: 0.2
    step_s: 0.2
    features: [mnf, power, &zc {zc: {threshold: [8.7 uV, 4 counts]}}, logdet, rms]
    selection:
      - lead: {seconds: 0.3}  # makes up for the 200 ms step and the lag of the 1.8 s frame
    decoder:
      elbow_mlps: {hidden: 10, moving_hidden: 5, moving_inputs: [mnf, power]}
    post_filters:
      - savgol: {order: 1, frame: 9}
      - biceps_geometry: {insertion_m: 0.045, origin_m: 0.3}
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
    post_filters: [biceps_geometry]

sweeps:
  paper:
    recipe: paper
    changes: {decoder: elbow_mlps, selection: [], post_filters: []}
    axes:
      inputs:
        mnf+power: {features: [mnf, power]}
        zc+logdet: {features: [*zc, logdet]}
        mnf+power+zc: {features: [mnf, power, *zc]}
        mnf+power+logdet: {features: [mnf, power, logdet]}
        mnf+power+zc+logdet: {features: [mnf, power, *zc, logdet]}
        mnf+power+zc+logdet+rms: {features: [mnf, power, *zc, logdet, rms]}
        mnf+power+zc+logdet+std: {features: [mnf, power, *zc, logdet, std]}
    hidden: [5, 10, 15, 20]

bridge:
  joints:
    elbow: {min_deg: 0, max_deg: 130, max_speed_dps: 150, max_acceleration_dps2: 2200}
  follow:
    elbow: {source: elbow}
