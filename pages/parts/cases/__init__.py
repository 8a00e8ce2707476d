"""Choosing, describing and ticking cases and groups."""
