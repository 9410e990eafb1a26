# A wheelchair steered by facial gestures.
version: 1
extends: face

bridge:
  output: twist
  joints: {}
  drive:
    max_speed_mps: 0.5
    max_acceleration_mps2: 0.5
    max_turn_dps: 30
    max_turn_acceleration_dps2: 60
    wheels: [left_wheel, right_wheel]
  modes:
    drive:
      clench: {forward_mps: 0.4}
      raise_brows: {turn_dps: 25}
      frown: {turn_dps: -25}
      smile: {next_mode: true}
    reverse:
      clench: {forward_mps: -0.15}
      smile: {next_mode: true}
