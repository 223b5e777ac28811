"""A run's tables as charts, as one HTML page, and as LaTeX and Markdown."""
