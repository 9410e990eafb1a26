"""Decoders, post-filters, training and the model file."""
