"""Types, values, operators and expressions."""
