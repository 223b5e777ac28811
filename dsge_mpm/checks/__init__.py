"""State space, priors, data  →  what would spoil an estimation, and how to mend it."""
