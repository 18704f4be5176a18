"""A plan as DataFrames, whose columns are the keys of the JSON output."""
