"""Pulling, decoding and landing the input tables."""
