# What the person is asked to do, from the stamp until the next cue. Recordings take labels from it.

std_msgs/Header header
string label        # a gesture or "neutral"; empty for a stretch that must not be trained on
string[] joints     # for a moving target
float64[] position  # rad for each joint
float64 discard_s   # above 0, this is no cue: that many s before the stamp must not be trained on
bool maximum_effort # tense all muscles as hard as is comfortable
bool from_source    # true when a replayed file or the simulation's own script gives the cue
bool finished       # true on the last cue of a guided run
