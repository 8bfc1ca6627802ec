"""Features, evaluations, comparisons and trained models."""
