"""Tables of observations: reading and writing them, fetching series from FRED and French's library, and recipes."""
