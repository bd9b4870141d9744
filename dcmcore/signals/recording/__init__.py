"""The one description of a recording, which files and Python objects alike are turned into."""
