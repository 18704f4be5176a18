"""The engine for years, futures and depots: a small program in the gates alone, under cuts on what each period
earns.
"""
