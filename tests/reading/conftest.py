import pytest

import tuner
from tuner.common.wording import AS_FLAGS


@pytest.fixture
def read(tmp_path):
    """Reads a shop from this text or these bytes."""

    def read_content(content, **options):
        path = tmp_path / "orders.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tuner.read_shop(path, **options)

    return read_content


@pytest.fixture
def beside(tmp_path):
    """Writes another table beside the one that `read` reads, and gives its name."""

    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture(autouse=True)
def errors_name_flags():
    """As under a command, which is how most exports are read."""
    before = AS_FLAGS.set(True)
    yield
    AS_FLAGS.reset(before)
