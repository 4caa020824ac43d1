"""The NumPy backend: each rule stated plainly and on its own. The others must equal it."""
