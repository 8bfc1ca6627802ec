"""Applies models and cut points to recordings, and stores and reads the outcomes."""
