"""Signal-processing knowledge, one file a family."""
