"""One module for each command; its `command` function is found by name."""
