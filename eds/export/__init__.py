"""A run as one plain Python file."""
