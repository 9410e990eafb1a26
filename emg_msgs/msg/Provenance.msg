# Where a result came from. Each node passes it on, so that the bridge can judge the whole path.

uint32 stream_id     # of the EmgBlock stream
uint64 sample_index  # of the newest sample used
uint32 segment       # counts restarts of the windows, after lost samples
float64 period_s     # s until the next result is due
string origin        # "live", "replay" or "simulated"
string model_id      # digest of the model file in use
string[] faults      # "<channel>: <fault>"; nothing moves while there is one
