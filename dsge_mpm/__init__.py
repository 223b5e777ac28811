"""Exact Bayesian estimation of second-order DSGE models."""
