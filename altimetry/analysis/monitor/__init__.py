"""Watching the missions over time."""
