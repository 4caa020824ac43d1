"""The compiled CPU backend. Its extension modules are installed into this package."""
