"""What a filter sees of a model."""
