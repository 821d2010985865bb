"""Terms, entries, sets and rms curves, and the TOML files that hold them."""
