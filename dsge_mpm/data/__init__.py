"""Tables of observations: reading, dating, picking columns and writing."""
