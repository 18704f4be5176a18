"""From Inputs to a Network."""
