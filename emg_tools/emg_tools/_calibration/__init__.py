"""Guided calibration and live tests, for the console and for `emg calibrate`."""
