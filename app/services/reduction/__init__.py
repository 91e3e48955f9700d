"""From raw measurements and residuals to what a fit or a station can use."""
