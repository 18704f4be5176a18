"""One choice of plants and investments for many scenarios."""
