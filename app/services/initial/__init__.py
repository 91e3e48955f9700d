"""The first-orbit methods."""
