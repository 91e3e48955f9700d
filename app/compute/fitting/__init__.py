"""Batch least squares by tracks. Each folder uses only those after it: solver, judging, hypotheses, errors, problem."""
