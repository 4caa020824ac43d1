"""From measured points to a threshold: locating peaks, planning points, diagnosing runs."""
