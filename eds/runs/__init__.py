"""A finished discovery, and its folder."""
