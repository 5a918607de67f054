"""Learning what is normal: the search's stand-in problem, the distance from normal, and its threshold."""
