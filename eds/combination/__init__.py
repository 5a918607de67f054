"""From a search's survivors to models. docs/models.md has the method."""
