"""This package writes the public Pillar 3 disclosure, and holds the blocks that every report is made of."""
