"""Quarter-end operational-risk capital."""
