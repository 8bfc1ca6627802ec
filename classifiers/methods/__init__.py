"""Private: one module per method, behind the interface in base.py."""
