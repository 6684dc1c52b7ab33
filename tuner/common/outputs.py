"""The gate that every writer passes: a command replaces only its own files, and no input."""

import csv
import hashlib
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from rules.errors import InputError
from tuner.common.files import write_files

_HEAD = 4000  # bytes, within which a file shows what it is
_SECONDS_TO_WRITE = 2
_CHARSET = b'<meta charset="utf-8">\n'
_PAGE_MARK = """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src"""


class Outputs:
    """Files in one folder that a command may write. Making this value checks that it may.

    `is_own` tells whether the command wrote a file that exists.
    """

    def __init__(
        self,
        command: str,
        folder: Path,
        names: Iterable[str],
        is_own: Callable[[Path], bool],
        inputs: Iterable[Path] = (),
    ) -> None:
        self._command = command
        self._folder = folder
        self._is_own = is_own
        self._inputs = list(inputs)
        self._check(names)

    def write(self, files: Mapping[str, bytes], *, patience: float = 2) -> None:
        self._check(files)  # again, as the work may have taken hours
        write_files(self._folder, files, patience=patience)

    def _check(self, names: Iterable[str]) -> None:
        for place in (self._folder, *self._folder.parents):
            if os.path.isfile(place):
                raise InputError(f"cannot write to {self._folder}: {place} is a file.")
        existing = [path for name in names if os.path.exists(path := self._folder / name)]
        for path in existing:
            if self._is_input(path):
                raise InputError(f"writing {path} would overwrite an input. Choose another place.")
        for path in existing:
            if not self._may_replace(path):
                raise InputError(
                    f"{path} would be overwritten, and is no unchanged output of this"
                    f" {self._command}. Choose another place, or move it away."
                )

    def _is_input(self, path: Path) -> bool:
        return any(_is_read_from(source, path) for source in self._inputs)

    def _may_replace(self, path: Path) -> bool:
        try:
            return path.is_file() and (not path.stat().st_size or self._is_own(path))
        except OSError as error:
            raise InputError(
                f"cannot write to {path}: {error.strerror}. Close it, or choose another place."
            ) from error


class PageWithFiles(Outputs):
    """A page and the files beside it. The page lists their checksums, which tell them as its own.

    `headers` has each file's name, with a pattern for its first line. That tells the files beside a
    page which lists none, unless they are newer than it.
    """

    def __init__(
        self,
        command: str,
        page: Path,
        title: str,
        headers: Mapping[str, str],
        inputs: Iterable[Path],
    ) -> None:
        self._page = page
        self._title = title
        self._headers = headers
        super().__init__(command, page.parent, [*headers, page.name], self._is_listed, inputs)

    def write_with(self, page: bytes, files: Mapping[str, bytes]) -> None:
        """Writes the page and its files, and removes those that only the page before it had."""
        outdated = [
            path
            for name in {each.partition(":")[0] for each in _listed_in(self._page)} - files.keys()
            if Path(name).name == name and (path := self._folder / name).is_file()
            if self._is_listed(path) and not self._is_input(path)
        ]
        checksums = " ".join(_checksum(name, content) for name, content in files.items())
        tag = f'<meta name="files" content="{checksums}">\n'.encode()
        self.write({**files, self._page.name: page.replace(_CHARSET, _CHARSET + tag, 1)})
        for path in outdated:
            with suppress(OSError):
                path.unlink()

    def _is_listed(self, path: Path) -> bool:
        # The page is replaced last, so after a kill its draft lists the files that were.
        drafts = self._page.parent.glob(f".{self._page.name}.*.tmp")
        for page in [path] if path == self._page else [self._page, *drafts]:
            if not (page.is_file() and is_our_page(page, self._title)):
                continue
            listed = _listed_in(page)
            if path == page:
                return True
            if listed and _checksum(path.name, path.read_bytes()) in listed:
                return True
            is_as_old = path.stat().st_mtime < page.stat().st_mtime + _SECONDS_TO_WRITE
            if not listed and is_as_old and re.match(self._headers[path.name], head_of(path)):
                return True
        return False


def one_file(
    command: str, path: Path, is_own: Callable[[Path], bool], inputs: Iterable[Path]
) -> Callable[[bytes], None]:
    """Checks that the command may write the file, and returns the function that does."""
    outputs = Outputs(command, path.parent, [path.name], is_own, inputs)
    return lambda content: outputs.write({path.name: content})


def head_of(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_HEAD).decode("utf-8-sig", "replace")


def header_of(path: Path) -> Sequence[str]:
    with suppress(csv.Error):
        return next(csv.reader(head_of(path).splitlines()), [])
    return []


def is_our_page(path: Path, title: str = "") -> bool:
    head = head_of(path)
    return _PAGE_MARK in head and f"<title>{title}" in head


def _listed_in(page: Path) -> list[str]:
    found = page.is_file() and re.search(r'<meta name="files" content="(.*)">', head_of(page))
    return found[1].split() if found else []


def _checksum(name: str, content: bytes) -> str:
    plain = content.replace(b"\r\n", b"\n")  # version control may change the line endings
    return f"{name}:{hashlib.sha256(plain).hexdigest()[:16]}"


def _is_read_from(source: Path, path: Path) -> bool:
    """Returns whether the source is the file, a sheet or a shop in it, or its folder of shops."""
    pairs = ((source, path), (source.parent, path), (source, path.parent))
    return any(os.path.exists(one) and one.samefile(other) for one, other in pairs)
