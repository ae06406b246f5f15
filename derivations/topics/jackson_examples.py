"""jackson_examples."""
