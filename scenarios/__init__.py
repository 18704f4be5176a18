"""Example workbooks."""
