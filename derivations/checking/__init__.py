"""Walks a document's statements through the judge, and diagnoses slips."""
