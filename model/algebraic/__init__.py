"""The Pyomo program: its frame, its decisions, the profit, and their assembly with the rules.

It imports `pyomo.core`, which loads in half the time of `pyomo.environ` with all its plugins.
"""
