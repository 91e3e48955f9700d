"""Almucantar: an orbit service for tracking observatories."""
