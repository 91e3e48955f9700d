"""From what an instrument records to observations, and what residuals show."""
