"""The page, a section of it, and the look that all figures share."""
