"""Readers and writers of orbits."""
