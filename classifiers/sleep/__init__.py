"""Sleep from raw acceleration and from counts. docs/sleep.md gives the methods and their accuracy."""
