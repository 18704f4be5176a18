"""From the sources of each part to the few recipes that each lane could want."""
