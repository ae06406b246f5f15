"""wait_moments."""
