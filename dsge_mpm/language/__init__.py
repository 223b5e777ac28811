"""Model files, read into one symbolic Model."""
