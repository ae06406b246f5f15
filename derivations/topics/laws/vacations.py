"""The laws for servers that go away."""
