"""Dynare's language: text → statements (scanner) → trees (parser) → Model (builder)."""
