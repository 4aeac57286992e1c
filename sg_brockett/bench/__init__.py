"""The benchmark: every table that docs/benchmarks.md quotes from ``sg_brockett bench``."""
