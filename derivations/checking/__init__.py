"""Checks a document: ``walk`` goes through it, ``environment`` holds what it has said, ``rules`` decide."""
