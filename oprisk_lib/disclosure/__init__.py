"""The Pillar 3 tables and the reports."""
