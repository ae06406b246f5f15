"""borel."""
