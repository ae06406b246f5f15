"""The errors with which a formula is refused."""

MAX_NESTING = 40


class Unreadable(ValueError):
    """The formula is not understood. ``offset`` is the character at fault."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.offset = offset


class NotAQuantity(Unreadable):
    """The text is well formed, but stands for a set, a matrix or the like."""

    def __init__(self, what: str, offset: int) -> None:
        super().__init__(f"This is {what}, and only real quantities are checked.", offset)
        self.what = what
