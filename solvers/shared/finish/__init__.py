"""With the gates held, for any program: the exact plan, its duals, and why there may be no plan."""
