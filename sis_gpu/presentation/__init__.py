"""Results as objects, tables, text and figures."""
