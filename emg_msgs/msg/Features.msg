# The decoder's input for one window.

std_msgs/Header header  # stamp: time of the newest sample used
Provenance provenance
float64[] values        # scaled, in the order that `emg info MODEL --json` lists
float64 activity        # 0 at rest, 1 at the strongest effort seen in training
