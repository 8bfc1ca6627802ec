"""Every operation that changes something. Callers check the role; services check the input."""
