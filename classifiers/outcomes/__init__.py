"""From a visit's recordings to its hours, days and totals. Start at `compute`."""
