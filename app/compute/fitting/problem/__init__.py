"""The unknowns of a fit, and its observations as linear equations in them."""
