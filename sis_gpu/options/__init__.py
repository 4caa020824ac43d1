"""How an option is declared and checked. Nothing here may import NumPy: `--help` loads it."""
