from classifiers.notes import Note


class InputError(ValueError):
    """The data or the parameters cannot be used; the message says why, in a user's words.

    message: a Note gives programs a code and parameters. field: the input at fault, if there is just one.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        self.message, self.field = Note.of(message), field
        super().__init__(
            Note("field", "$field: $message", field=field, message=message) if field else message
        )

    @property
    def note(self) -> Note:
        """The whole text, as `str` gives it, with its parameters."""
        return Note.of(self.args[0])
