"""Runs that find events: what they hold, and how they are discovered, compared and stored."""
