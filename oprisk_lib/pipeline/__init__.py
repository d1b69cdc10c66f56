"""A close is a series of stages, which hand over through the run's folder."""
