"""Trajectories: conics, SGP4, tables, forces and integrators."""
