"""What follows from a plan with no further solve: its duals, its duties and its exposures."""
