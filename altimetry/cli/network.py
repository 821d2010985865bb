"""The commands that compare all missions at once."""
