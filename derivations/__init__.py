"""Queueing theory with every step checked, and a checker for hand derivations."""
