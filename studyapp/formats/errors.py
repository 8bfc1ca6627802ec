"""What a reader raises when it will not accept a file."""

from collections.abc import Sequence
from dataclasses import dataclass

from classifiers.errors import InputError
from classifiers.notes import Note


@dataclass(frozen=True)
class Problem:
    """One finding about a file; `row` is counted from 1, as an editor or spreadsheet shows it."""

    message: str
    row: int | None = None
    field: str | None = None

    @property
    def note(self) -> Note:
        return Note.from_json(self.message)

    def __str__(self) -> str:
        return self.message if self.row is None else self.note.framed(f"row {self.row}: ")


def in_file(file_name: str, *problems: Problem) -> Note:
    return Note("file", "$file: ${problems:; }", file=file_name, problems=[*map(str, problems)])


class FormatError(InputError):
    """A file cannot be read. The message names the file, and each problem its row, cause and remedy."""

    SHOWN = 10

    def __init__(self, file_name: str, problems: str | Sequence[Problem], row: int | None = None) -> None:
        self.file_name = file_name
        self.problems = [Problem(problems, row)] if isinstance(problems, str) else list(problems)
        more = [Problem(f"and {len(self.problems) - self.SHOWN} more")] * (len(self.problems) > self.SHOWN)
        super().__init__(in_file(file_name, *self.problems[: self.SHOWN], *more))


class AmbiguousFile(FormatError):
    """A file can be read in more than one way, so the user is asked.

    options: the names of the reading options that would settle it.
    preview: the first rows as text cells, free of personal header fields.
    """

    def __init__(
        self,
        file_name: str,
        question: str,
        options: Sequence[str],
        preview: Sequence[Sequence[str]] = (),
        row: int | None = None,
    ) -> None:
        super().__init__(file_name, question, row)
        self.options = list(options)
        self.preview = [list(cells) for cells in preview]
