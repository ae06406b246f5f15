"""The laws for networks of queues."""
