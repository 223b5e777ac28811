"""Building blocks for compiled kernels: the decorator, vector arithmetic and small factorisations."""
