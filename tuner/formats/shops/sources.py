"""A SHOP, whatever it is: a file, a folder, a built-in family or a DataFrame."""

import difflib
import functools
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np

from rules.errors import InputError, check_whole
from tuner.formats.options import ReadOptions, as_arguments, resolve
from tuner.formats.shops.benchmarks import looks_like_benchmark, read_benchmarks
from tuner.formats.shops.orders import read_orders
from tuner.formats.shops.times import CALENDAR_OPTIONS
from tuner.formats.tables.headers import header_score
from tuner.formats.tables.rows import frame_grid, text_grid, top_score
from tuner.formats.tables.text import decode, read_bytes
from tuner.shop.families import FAMILIES, generate
from tuner.shop.model import Shop, machine_counts
from tuner.shop.scenarios import with_due_factor

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Shops: TypeAlias = "Shop | Source | Iterable[Shop | Source]"
_Found: TypeAlias = Sequence[tuple[Shop, bool]]  # each shop, and whether it came with due dates

_NOT_SHOPS = (".md", ".toml", ".py", ".json", ".png", ".svg", ".html", ".pdf")
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def read_shops(*sources: Source, seed: int = 0, **options: Unpack[ReadOptions]) -> list[Shop]:
    """Every shop in these files, folders, built-in families or DataFrames.

    `seed` draws a family's shops, and the due dates of a `due_factor` range.
    """
    check_whole("the seed", seed, 0)
    settings = resolve(options)
    shops = [shop for source in sources for shop in _read(source, seed, settings)]
    if "machines" in settings:
        # A centre must be in some shop, but need not be in each.
        everywhere = list(dict.fromkeys(center for shop in shops for center in shop.centers))
        machine_counts(everywhere, settings["machines"], np.ones(len(everywhere), np.int64))
        shops = _with_machines(shops, settings["machines"])
    if len(shops) == 1 and isinstance(sources[0], str | os.PathLike):
        drawn = {"seed": seed} if seed and "due_factor" in settings else {}
        return [replace(shops[0], arguments=as_arguments(str(sources[0]), {**options, **drawn}))]
    return _named_apart(shops)


def read_shop(source: Source, *, seed: int = 0, **options: Unpack[ReadOptions]) -> Shop:
    """The one shop in a file or a DataFrame."""
    return only_shop(read_shops(source, seed=seed, **options))


def read_holdout(sources: Sequence[Source], seed: int, settings: Mapping[str, Any]) -> list[Shop]:
    """With the training shops' resolved settings, which may name centres that these lack."""
    shops = [shop for source in sources for shop in _read(source, seed, settings)]
    return _named_apart(_with_machines(shops, settings.get("machines", {})))


def only_shop(shops: Sequence[Shop]) -> Shop:
    if len(shops) > 1:
        first = shops[0]
        cure = (
            f"Write it to files with: python -m tuner generate {first.family} --out DIR"
            if first.family
            else "Give one file, or one shop in a file as in FILE/NAME"
        )
        raise InputError(f"expected one shop but found {len(shops)}: {first.name}, ... {cure}")
    return shops[0]


def as_shops(shops: Shops, seed: int) -> list[Shop]:
    """Shops as they are, and sources read without options."""
    single = isinstance(shops, str) or hasattr(shops, "columns") or not isinstance(shops, Iterable)
    items: list[Any] = [shops] if single else list(shops)  # type: ignore[arg-type]
    found = ([item] if isinstance(item, Shop) else read_shops(item, seed=seed) for item in items)
    return [shop for each in found for shop in each]


def _named_apart(shops: list[Shop]) -> list[Shop]:
    seen: Counter[str] = Counter()
    for index, shop in enumerate(shops):
        seen[shop.name] += 1
        if seen[shop.name] > 1:
            shops[index] = replace(shop, name=f"{shop.name} ({seen[shop.name]})")
    return shops


def _with_machines(shops: list[Shop], counts: Mapping[str, int]) -> list[Shop]:
    changed = []
    for shop in shops:
        here = {center.casefold() for center in shop.centers}
        own = {name: count for name, count in counts.items() if str(name).casefold() in here}
        machines = machine_counts(shop.centers, own, shop.machines)
        changed.append(replace(shop, machines=machines, family=None) if own else shop)
    return changed


def _read(source: Source, seed: int, options: Mapping[str, Any]) -> list[Shop]:
    if hasattr(source, "columns"):
        found = [read_orders(frame_grid(source), "orders", options)]
        return _with_due_dates(found, "the DataFrame", seed, options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"cannot read a shop from a {type(source).__name__}")
    path = Path(source).expanduser()
    if isinstance(source, str) and source.lower() in FAMILIES:
        _refuse_calendar(source, options)
        found = [(shop, True) for shop in generate(source, seed=seed)]
        return _with_due_dates(found, source, seed, options)
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        return [shop for file in _files_in(path) for shop in _read(file, seed, options)]
    if os.path.isfile(path.parent):  # noqa: PTH113
        return [_shop_named(path, _read(path.parent, seed, options))]
    if not os.path.exists(path):  # noqa: PTH110
        raise _not_found(path)
    return _with_due_dates(_read_file(path, options), str(path), seed, options)


def _files_in(folder: Path) -> list[Path]:
    try:
        files = sorted((path for path in folder.iterdir() if path.is_file()), key=lambda p: p.name)
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    ignored = (".", "~$", "readme", "license", "thumbs.db", "desktop.ini")
    files = [path for path in files if not path.name.lower().startswith(ignored)]
    files = [path for path in files if path.suffix.lower() not in _NOT_SHOPS]
    if not files:
        raise InputError(f"the folder {folder} holds no shop files")
    return files


def _shop_named(path: Path, shops: list[Shop]) -> Shop:
    by_name = {shop.name.rpartition("/")[2]: shop for shop in shops}
    if path.name not in by_name:
        raise InputError(f"{path.parent} has no shop {path.name!r}. It has {', '.join(by_name)}.")
    return by_name[path.name]


def _not_found(path: Path) -> InputError:
    try:
        neighbours = [str(path.parent / each.name) for each in path.parent.iterdir()]
    except OSError:
        neighbours = []
    nearest = difflib.get_close_matches(str(path), [*FAMILIES, *neighbours], n=1)
    hint = f" Did you mean {nearest[0]}?" if nearest else ""
    return InputError(f"{path}: no such file, folder or family ({', '.join(FAMILIES)}).{hint}")


def _read_file(path: Path, options: Mapping[str, Any]) -> _Found:
    data = read_bytes(path)
    score = functools.partial(header_score, column=options.get("column", {}))
    if data.startswith(_OLD_OFFICE_MARK):
        raise InputError(f"{path} is an old .xls file or has a password. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        from tuner.formats.tables.workbook import open_sheet

        with open_sheet(data, path, options.get("sheet"), score) as grid:
            return [read_orders(grid, path.stem, options)]
    text, code_page = decode(data, str(path), options.get("encoding"))
    del data
    as_table = functools.partial(text_grid, name=str(path), score=score)
    if looks_like_benchmark(text) and top_score(as_table(text[:20_000]).rows, score) < 3:
        _refuse_calendar(str(path), options)
        return read_benchmarks(text, str(path), path.stem)
    shop, has_due_dates = read_orders(as_table(text), path.stem, options)
    if code_page:
        note = f"Read as code page {code_page}; if names look wrong, give --encoding."
        shop = replace(shop, notes=(*shop.notes, note))
    return [(shop, has_due_dates)]


def _refuse_calendar(name: str, options: Mapping[str, Any]) -> None:
    for key in CALENDAR_OPTIONS:
        if options.get(key):
            raise InputError(f"--{key} needs an order table, but {name} has no unit of time")


def _with_due_dates(found: _Found, name: str, seed: int, options: Mapping[str, Any]) -> list[Shop]:
    factor, shops = options.get("due_factor"), []
    for shop, has_due_dates in found:
        if factor is None and not has_due_dates:
            raise InputError(
                f"{name} has no due dates. Give --due-factor F for release + F x total work, such"
                ' as --due-factor 2, or name their column with --column due="My header".'
            )
        if factor is not None:
            redated = with_due_factor(shop, factor, seed)
            note = "--due-factor is not used for shops that have their own due dates."
            shop = replace(shop, notes=(*shop.notes, note)) if has_due_dates else redated
        shops.append(shop)
    return shops
