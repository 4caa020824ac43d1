"""Graphs: reading, generating and describing them."""
