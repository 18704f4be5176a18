"""Draft a workbook from an extract of the company's shipments."""
