"""The pitch variation curve of a recording with wow, its depth and rate, and the repair."""
