"""The `emg` command, scenarios and reports."""
