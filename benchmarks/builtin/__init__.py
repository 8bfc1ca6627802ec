"""Builds the built-in models from the reference data, and measures them. See docs/builtin-models.md."""
