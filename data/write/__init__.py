"""Sheets into workbooks, and files onto disk."""
