"""What is the same: identities between expressions."""
