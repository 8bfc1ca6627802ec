"""Counts steps in raw acceleration. docs/steps.md describes the method."""
