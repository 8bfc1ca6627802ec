"""Private: samples on a time axis, and what is done to them before windows are cut."""
