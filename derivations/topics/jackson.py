"""jackson."""
