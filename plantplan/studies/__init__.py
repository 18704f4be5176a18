"""Batches, sweeps, break-even ranges and the paper's experiments."""
