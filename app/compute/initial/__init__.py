"""First orbits: one module for each method, and the search that chooses among them."""
