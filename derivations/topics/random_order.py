"""random_order."""
