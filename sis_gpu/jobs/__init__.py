"""The commands, and the folders, threads and clusters that carry them out."""
