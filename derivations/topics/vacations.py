"""vacations."""
