"""The one pipeline, from a data set to a scored run. It is the same for every task."""
