"""The mathematics: one module for each subject, and the catalogue of their derivations."""

from derivations.topics._catalogue import Topic, UnknownDerivation, catalogue, derivation, derive, include

__all__ = ["Topic", "UnknownDerivation", "catalogue", "derivation", "derive", "include"]
