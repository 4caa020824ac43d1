"""From tallies to estimates with errors, peaks, warnings and fits."""
