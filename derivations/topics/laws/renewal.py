"""The laws for queues with renewal arrivals."""
