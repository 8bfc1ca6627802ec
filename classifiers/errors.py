class InputError(ValueError):
    """The data or the parameters cannot be used; the message says why, in a user's words."""
