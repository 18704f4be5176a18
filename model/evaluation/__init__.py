"""The one evaluation of a plan, from its own numbers: for one period, and over years."""
