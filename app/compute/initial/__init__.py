"""Initial orbit determination: one module for each method, and the search that chooses among them."""
