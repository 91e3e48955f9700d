"""Numerical integration of the equations of motion and the variational equations."""
