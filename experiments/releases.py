"""The sources of the last release, to be run beside today's."""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

RELEASED = "dcce757"
ROOT = Path(__file__).parent.parent


@contextmanager
def released_sources() -> Iterator[Path]:
    command = ["git", "archive", RELEASED]
    archive = subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def python_in(tree: Path, *words: object, **how: Any) -> str:
    """What Python prints when it is run on the sources in `tree`."""
    command = [sys.executable, *map(str, words)]
    return subprocess.check_output(command, cwd=tree, stderr=subprocess.PIPE, text=True, **how)
