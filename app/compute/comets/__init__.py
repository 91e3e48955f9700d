"""The population of comets: statistics, original orbits and diffusion."""
