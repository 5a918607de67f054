"""Feature columns to teams, by genetic programming."""
