"""Force models, with their partials."""
