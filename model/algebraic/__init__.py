"""The Pyomo models: the shared one in `shared.py`, and in the other modules the paper's.

It imports `pyomo.core`, which loads in half the time of `pyomo.environ` with all its plugins.
"""
