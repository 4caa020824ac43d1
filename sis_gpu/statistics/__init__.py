"""From tallies to estimates with their errors, and the fits of scaling laws."""
