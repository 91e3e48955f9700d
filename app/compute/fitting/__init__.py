"""Least squares, priors, outliers, covariance and the verdict."""
