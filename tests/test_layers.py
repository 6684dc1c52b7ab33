import re

from tests.helpers import ROOT

LAYERS = re.findall(
    r"^\| `tuner/(\w+)/`", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE
)


def test_the_top_of_the_package_is_the_folders_of_the_manual():
    found = {path.name for path in (ROOT / "tuner").iterdir()} - {"__pycache__"}
    assert found == {
        *LAYERS,
        "__init__.py",
        "__init__.pyi",
        "__main__.py",
        "py.typed",
        "version.py",
    }


def test_imports_point_one_way():
    for place, layer in enumerate(LAYERS):
        for path in (ROOT / "tuner" / layer).rglob("*.py"):
            imported = set(re.findall(r"from tuner\.(\w+)", path.read_text("utf-8")))
            assert imported <= {*LAYERS[: place + 1], "version"}, path
