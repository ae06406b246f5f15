"""The book, made from a folder of notebooks. Jupyter and Sphinx load only when it is built."""

from derivations.publishing._book import build_book

__all__ = ["build_book"]
