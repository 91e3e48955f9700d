"""Use cases: they own transactions and jobs, and join store, formats and compute."""
