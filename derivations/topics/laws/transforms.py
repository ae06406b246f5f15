"""The laws for transforms and higher moments."""
