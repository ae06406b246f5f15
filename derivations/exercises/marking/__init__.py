"""Marking one answer. Start at ``_awards.mark``. Importing these modules loads the checker."""
