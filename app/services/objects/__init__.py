"""Objects: finding them by name, listing them, and scheduling the refits of those that are kept current."""
