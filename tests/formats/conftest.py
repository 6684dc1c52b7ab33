import pytest

import tuner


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
