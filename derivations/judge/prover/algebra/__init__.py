"""Quotients of polynomials over atoms, the elementary functions, and systems of equations."""
