"""Backends turn arrays and an experiment into integer records. They know no files or flags."""
