"""This feature suggests where an account belongs, from its name and its balance."""
