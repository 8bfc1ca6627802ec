"""A device file's way in: kept in `originals`, read by `ingest`, stored by `samples` and `tiles`."""
