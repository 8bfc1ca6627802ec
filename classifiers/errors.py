from classifiers.notes import Note


class InputError(ValueError):
    """The data or the parameters cannot be used; the message says why, in a user's words.

    message: a Note gives programs a code and parameters. field: the input at fault, if one is.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.message, self.field = Note.from_json(message), field

    def __str__(self) -> Note:
        return self.message.framed(f"{self.field}: ") if self.field else self.message
