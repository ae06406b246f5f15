"""Derivations as a reveal.js deck in one file, made through nbconvert."""

from derivations.publishing.slides._deck import slides

__all__ = ["slides"]
