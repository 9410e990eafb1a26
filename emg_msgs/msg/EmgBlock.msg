# Consecutive samples of every EMG channel.

std_msgs/Header header  # stamp: time of the first sample, from the sample clock
uint32 stream_id        # changes when the source starts again; indices restart with it
uint64 first_index      # samples since the stream began; a jump is a gap
float64 rate_hz         # Hz
string[] channels
string unit             # "V", "mV", "uV", "counts", or empty when the source does not say
string kind             # "raw", "envelope", or empty when the source does not say
string origin           # "live", "replay" or "simulated"
float32[] samples       # in `unit`; all channels of the first sample, then of the second, ...
string[] faults         # "<channel>: <fault>" for each bad electrode; empty when all are good
