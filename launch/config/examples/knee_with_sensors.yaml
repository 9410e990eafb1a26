# A knee from two EMG devices and a motion sensor on the thigh. docs/sensors.md explains it.
version: 1
extends: knee
decodes: {motion: [thigh]}

devices:
  simulated: {movement: gait, joint: knee, stops: true, channels: [biceps_femoris, vastus_lateralis]}

sensors:
  right:
    device: simulated
    options: {channels: [vastus_medialis, rectus_femoris], rate_hz: 500, drift_ppm: 500}
  thigh: {imu: thigh/imu}  # the simulated person's; put your driver's topic here
