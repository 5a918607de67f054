"""Batched Numba twins of the hot operators. Imported only when clips are evaluated in batches."""
