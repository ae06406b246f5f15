"""The laws for orders of service and priorities."""
