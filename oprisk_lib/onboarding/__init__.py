"""These modules set a workspace up: they make it, connect and preview its sources, and map its accounts."""
