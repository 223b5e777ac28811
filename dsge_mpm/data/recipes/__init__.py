"""Recipes: small declarative files that turn raw series into a model's observables."""
