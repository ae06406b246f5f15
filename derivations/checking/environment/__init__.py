"""What each name in a document is, why we think so, and what has been said of it.

Only this package looks at how a name is spelt. Everything else asks ``Environment.kinds``.
"""
