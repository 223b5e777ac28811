"""From a likelihood estimator and priors to draws: proposals, the Metropolis kernel, chains and checkpoints."""
