# What the person means to do: a joint motion, or a gesture.

std_msgs/Header header  # stamp: time of the newest sample used
Provenance provenance

string[] joints
float64[] position      # rad for each joint, flexion positive; empty when not decoded
float64[] velocity      # rad/s for each joint; empty when not decoded
string[] extra_names    # further outputs; each name ends in its SI unit, if it has one
float64[] extra_values

string label            # the gesture; empty for a rejection and for joint models
float64 confidence      # 0 to 1
float64[] probabilities # 0 to 1 for each class, in the order that `emg info MODEL` lists
float64 activity        # 0 at rest, 1 at the strongest effort seen in training
float64 effort          # 0 to 1, for proportional control
float64 novelty         # distance to the nearest trained gesture; about 1 or less for one of them
