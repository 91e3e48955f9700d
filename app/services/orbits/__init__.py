"""Stored orbits: importing, showing and exporting them."""
