"""Teams to a model."""
