"""Tables as people keep them: finding the cells, understanding the titles, and reading each column."""
