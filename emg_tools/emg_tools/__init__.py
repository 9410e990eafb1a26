"""The `emg` command, scenarios and reports."""

__version__ = "0.1.0"
