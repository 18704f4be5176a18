"""PowerPoint files, made from the findings and the charts that the pages have."""
