"""What is said of input that is not read, or may not be read as it was meant. Nothing here changes a figure."""
