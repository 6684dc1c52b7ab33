import re
import tomllib

import numba

from tests.helpers import ROOT


def test_numbas_internals_are_imported_in_one_place():
    sources = (path for package in ("tuner", "rules") for path in (ROOT / package).rglob("*.py"))
    users = [p.name for p in sources if re.search(r"numba\.(core|cpython)", p.read_text("utf-8"))]
    assert users == ["internals.py"]


def test_numba_has_an_upper_bound_and_is_within_it():
    """Raise the bound only together with a run of the tests on that version."""
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (bounds,) = filter(None, (re.fullmatch(r"numba>=0\.(\d+)[.\d]*,<0\.(\d+)", n) for n in needs))
    assert int(bounds[1]) <= numba.version_info.minor < int(bounds[2])
