"""Loads study folders, feature tables and sheets."""
