"""One module per rule of the Pyomo program. Every row reads `expression / size <= constant`, so duals share a sign."""
