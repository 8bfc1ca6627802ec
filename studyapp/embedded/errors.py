class StartupError(Exception):
    """Something the site needs could not be started. The message is written for the user."""
