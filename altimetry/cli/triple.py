"""The command for triple collocation."""
