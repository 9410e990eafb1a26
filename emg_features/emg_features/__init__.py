"""Filters, windows, features and scaling: everything between samples and a decoder."""
