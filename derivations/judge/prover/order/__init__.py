"""What is positive, non-zero, whole or finite."""
