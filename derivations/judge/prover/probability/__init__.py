"""Expectations and independence."""
