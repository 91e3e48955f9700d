"""Choosing among strays, manoeuvres, larger errors and a shorter arc, by their marginal likelihood."""
