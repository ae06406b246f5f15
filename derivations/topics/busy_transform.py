"""busy_transform."""
