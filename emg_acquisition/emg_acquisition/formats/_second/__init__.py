"""The second file of a take, which --with names: finding it, reading it, and joining it to the EMG."""
