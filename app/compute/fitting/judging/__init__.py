"""How far an orbit can be trusted, in plain words."""
