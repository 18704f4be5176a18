"""From a file's cells to the tables of a workbook."""
