"""A fit, from its request to what is stored of it."""
