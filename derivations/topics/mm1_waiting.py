"""mm1_waiting."""
