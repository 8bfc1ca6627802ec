"""One file for each measure of an outcome. `base` says what a measure is, and `registry` lists them."""
