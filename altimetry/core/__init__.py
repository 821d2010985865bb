"""The Track, and the abstract classes that each satellite subclasses."""
