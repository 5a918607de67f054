"""The papers' tables and the benchmarks. Run them from a checkout."""
