"""dolo's YAML  →  Model."""
