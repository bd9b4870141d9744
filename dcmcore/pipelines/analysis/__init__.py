"""Who drives whom in a recording."""
