"""service_orders."""
