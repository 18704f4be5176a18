"""Every setting, sheet and column that a workbook can have. `schema.py` makes each format from them."""
