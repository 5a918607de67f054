"""What is worth trying: scores, patterns and seed expressions."""
