"""Where a scan puts its next points, and for how long it runs them."""
