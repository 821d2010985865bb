"""What the records tell of one place."""
