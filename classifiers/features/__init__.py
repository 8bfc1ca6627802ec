"""Private: cuts signals into windows and describes each by a feature set."""
