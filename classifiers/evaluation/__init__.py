"""Private: plans, truth, splits, metrics and comparisons."""
