# One Arduino reads three Muscle Sensors and drives two servos. Supination switches between wrist and grip.
version: 1
extends: wrist

decodes: {signal: envelope}
device: arduino
devices:
  arduino:
    port: /dev/ttyACM0
    channels: &muscles [extensor_digitorum, extensor_carpi_ulnaris, flexor_digitorum_superficialis]
  simulated:
    movement: gestures
    signal: envelope
    channels: *muscles
    gestures: {extension: [0.9, 0.3, 0.08], supination: [0.06, 0.6, 0.08], flexion: [0.05, 0.1, 0.7]}

bridge:
  output: serial
  port: /dev/ttyACM0
  joints:
    wrist: {min_deg: -60, max_deg: 60, max_speed_dps: 90, max_acceleration_dps2: 1500}
    grip: {min_deg: 0, max_deg: 90, max_speed_dps: 90, max_acceleration_dps2: 1500, servo_offset_deg: 45}
  modes:
    wrist:
      flexion: {speed_dps: {wrist: 45}}
      extension: {speed_dps: {wrist: -45}}
      supination: {next_mode: true}
    grip:
      flexion: {pose_deg: {grip: 90}}
      extension: {pose_deg: {grip: 0}}
      supination: {next_mode: true}
