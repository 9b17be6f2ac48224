"""Whole programs for the running benchmark. Each runs in its own process and prints its figures."""
