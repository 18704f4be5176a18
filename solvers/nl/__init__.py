"""Solvers that read the Pyomo program as an .nl file, each in a process of its own."""
