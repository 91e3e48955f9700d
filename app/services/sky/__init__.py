"""Where objects are, and where to point."""
