"""Instruments for the search: hidden quantities, and paired ablations on real sets."""
