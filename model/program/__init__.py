"""The shared model as one sparse program, which every engine, the duals, the diagnosis and the Pyomo model read."""
