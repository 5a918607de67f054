"""A run as one page, and an expression in words."""
