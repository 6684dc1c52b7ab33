"""A benchmark file, line by line."""

from rules.errors import InputError
from tuner.model.shop import LARGEST_NUMBER


class Lines:
    """A cursor over the lines that are not blank."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self._rest = (
            (number, line.strip())
            for number, line in enumerate(text.splitlines(), 1)
            if line.strip()
        )
        self.number, self.text = 0, ""
        self.advance()

    def advance(self) -> None:
        self.number, self.text = next(self._rest, (self.number, ""))

    def problem(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.file}, line {line or self.number}: {cause}")

    def numbers(self) -> list[float] | None:
        try:
            return [float(word) for word in self.text.partition("#")[0].split()] or None
        except ValueError:
            return None

    def take_heading(self, word: str) -> bool:
        found = self.text.lower().startswith(word)
        if found:
            self.advance()
        return found

    def expect_heading(self, heading: str) -> None:
        if not self.take_heading(heading.split()[0].lower()):
            found = repr(self.text[:30]) if self.text else "the end of the file: it is cut short"
            raise self.problem(f"expected {heading!r}, but found {found}")

    def take_row(self, what: str, width: int | None = None) -> tuple[int, list[float]]:
        """The next line's number and its values."""
        while self.text.startswith("#"):
            self.advance()
        row, line = self.numbers(), self.number
        if not self.text:
            raise self.problem(f"the file ends before {what}. It is cut short: get it again.")
        if row is None or not all(abs(value) <= LARGEST_NUMBER for value in row):
            raise self.problem(f"expected numbers for {what}, but found {self.text[:40]!r}")
        if width is not None and len(row) != width:
            raise self.problem(f"expected {width} numbers for {what}, but found {len(row)}")
        self.advance()
        return line, row


def check_durations(lines: Lines, line: int, durations: list[float]) -> None:
    if min(durations, default=0) < 0:
        raise lines.problem(f"the duration {min(durations):g} is negative", line)
