"""Workbooks in and out. Knows no solver."""
