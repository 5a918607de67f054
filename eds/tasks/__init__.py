"""The tasks: each supplies the split, the search's problem, the fit and the scores."""
