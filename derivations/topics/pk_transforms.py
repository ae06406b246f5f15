"""pk_transforms."""
