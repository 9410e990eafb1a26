# Wrist flexion and rotation at once, from forearm muscles. docs/scenarios.md explains every key.
version: 1
decodes:
  kind: joint
  joint: wrist_flexion
  further_joints: [wrist_rotation]
  both_ways: [wrist_flexion, wrist_rotation]

devices:
  simulated:
    movement: both_ways
    joint: wrist_flexion
    further_joints: [wrist_rotation]
    channels: [flexor_carpi_radialis, extensor_carpi_radialis, pronator_teres, supinator]

recipes:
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

bridge:
  joints:
    wrist_flexion: {min_deg: -50, max_deg: 50, max_speed_dps: 150, max_acceleration_dps2: 2200}
    wrist_rotation: {min_deg: -70, max_deg: 70, max_speed_dps: 180, max_acceleration_dps2: 2600}
  follow:
    wrist_flexion: {source: wrist_flexion}
    wrist_rotation: {source: wrist_rotation}
