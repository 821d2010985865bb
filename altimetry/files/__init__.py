"""Opening inputs, however they are packed or encoded, and writing files whole."""
