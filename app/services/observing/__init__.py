"""Stations and their observations."""
