"""Wow: the prediction tables of Czyzewski et al. 2006, and the error of the pitch variation curve."""
