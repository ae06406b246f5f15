"""gim1_examples."""
