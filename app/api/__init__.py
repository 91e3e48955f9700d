"""Routers and wire models, one file for each resource."""
