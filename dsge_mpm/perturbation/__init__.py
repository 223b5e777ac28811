"""From a model and parameter values to its steady state and its pruned perturbation solution."""
