"""The engine for single sourcing of a demand that must be met: each plant is a knapsack."""
