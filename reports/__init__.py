"""Replications of the paper: a script and its page for each result."""
