"""Suggests where an account belongs, from its name and its balance."""
