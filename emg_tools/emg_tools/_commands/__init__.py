"""One module for each `emg` command, with a `run(arguments)`. Not for use from other programs."""
