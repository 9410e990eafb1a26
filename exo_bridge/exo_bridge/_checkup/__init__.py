"""`emg check`: tries how a robot is wired, with nobody in it. Plain Python, in degrees, and passed its time."""
