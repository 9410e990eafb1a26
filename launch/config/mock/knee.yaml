# The knee scenario with the limits of knee.urdf, through the trajectory controller.
version: 1
extends: knee

bridge:
  urdf: knee.urdf
  output: trajectory
