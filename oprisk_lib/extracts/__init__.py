"""This package pulls, decodes and lands the input tables."""
