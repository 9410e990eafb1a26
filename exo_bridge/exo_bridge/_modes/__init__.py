"""The two ways to command a joint, by position and by effort, below the one state machine in `bridge`."""
