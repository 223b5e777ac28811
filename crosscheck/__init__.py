"""Comparisons with dolo, run by `make crosscheck`."""
