"""The safety layer between intent and a joint controller."""
