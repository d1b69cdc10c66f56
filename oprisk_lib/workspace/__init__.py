"""The workspace: its settings, and the templates that make a new one."""
