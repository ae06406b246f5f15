"""The book, made from a folder of notebooks. Jupyter and Sphinx load only when it is built."""

from derivations.publishing._book import build_book
from derivations.publishing._serving import serve

__all__ = ["build_book", "serve"]
