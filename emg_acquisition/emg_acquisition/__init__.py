"""EMG devices, recording formats, signal quality and the acquisition node."""
