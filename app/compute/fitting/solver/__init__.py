"""From starting orbits to converged ones, over an arc that grows backwards from the newest tracks."""
