"""Arrays, times, geometry, names and errors. Nothing here knows of altimeters."""
