"""A run to a C source and its header, for a microcontroller."""
