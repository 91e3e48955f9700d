"""The population of comets."""
