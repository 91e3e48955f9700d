"""Readers of station lists."""
