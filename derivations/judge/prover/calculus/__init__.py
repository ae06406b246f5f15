"""Sums, products, integrals, derivatives, limits and ``o(h)``."""
