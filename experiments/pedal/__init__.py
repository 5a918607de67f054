"""The legato-pedal paper: its table, and the whole chain from audio."""
