"""Marked recordings to a detector, and audio to events. docs/events.md has the method."""
