"""Checks a document: ``walk`` goes through it, ``environment`` holds what it has said, ``rules`` decide.

"Words of the checker" in docs/architecture.md explains link, family, hint, firm, passage and the like.
"""
