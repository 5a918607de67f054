"""EDS beside its peers, in accuracy and in speed. docs/benchmark.md has the method and the figures."""
