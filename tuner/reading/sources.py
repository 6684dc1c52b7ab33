"""A SHOP, whatever it is: a file, a folder, a built-in family or a DataFrame."""

import difflib
import functools
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from rules.errors import InputError, check_whole
from tuner.model.families import FAMILIES, generate, names_a_family
from tuner.model.scenarios import with_due_factor
from tuner.model.shop import Shop
from tuner.reading.benchmarks import looks_like_benchmark, read_benchmarks
from tuner.reading.config import as_arguments
from tuner.reading.fields.headers import header_score
from tuner.reading.options import (
    OWN_CONFIG,
    ReadOptions,
    on_top_of,
    other_tables,
    read_config,
    resolve,
)
from tuner.reading.shop.calendars import CALENDAR_OPTIONS
from tuner.reading.shop.order_table import NO_DUE_DATES, read_orders
from tuner.reading.shop.resources import Resources
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.rows import frame_grid, text_grid, top_score

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Shops: TypeAlias = "Shop | Source | Iterable[Shop | Source]"
_Found: TypeAlias = Sequence[tuple[Shop, bool]]  # each shop, and whether it came with due dates

_LIKE_A_HEADER = 5  # the score of three fields, two of which every table needs
_NOT_SHOPS = (".md", ".toml", ".py", ".json", ".png", ".svg", ".html", ".pdf")


def read_shops(*sources: Source, seed: int = 0, **options: Unpack[ReadOptions]) -> list[Shop]:
    """Every shop in these files, folders, built-in families or DataFrames.

    `seed` draws a family's shops, and the due dates of a `due_factor` range.
    """
    check_whole("the seed", seed, 0)
    settings = resolve(options)
    resources = Resources(settings, _own_file(sources))
    shops = [shop for source in sources for shop in _read(source, seed, settings)]
    resources.check_names(shops)
    shops = list(map(resources.apply, shops))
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
    return _named_apart(list(map(Resources(settings, _own_file(sources)).apply, shops)))


def _own_file(sources: Sequence[Source]) -> Path | None:
    alone = len(sources) == 1 and isinstance(sources[0], str | os.PathLike)
    return Path(sources[0]).expanduser() if alone else None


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


def _read(source: Source, seed: int, options: Mapping[str, Any]) -> list[Shop]:
    if hasattr(source, "columns"):
        found = [read_orders(frame_grid(source), Opener(options), "orders", options)]
        return _with_due_dates(found, "the DataFrame", seed, options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"cannot read a shop from a {type(source).__name__}")
    path = Path(source).expanduser()
    if isinstance(source, str) and names_a_family(source):
        _refuse_calendar(source, options)
        found = [(shop, True) for shop in generate(source, seed=seed)]
        return _with_due_dates(found, source, seed, options)
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        return [shop for file in _files_in(path, options) for shop in _read(file, seed, options)]
    if os.path.isfile(path.parent):  # noqa: PTH113
        return [_shop_named(path, _read(path.parent, seed, options))]
    if not os.path.exists(path):  # noqa: PTH110
        raise _not_found(path)
    if (own := path.with_suffix(OWN_CONFIG)).is_file():
        return _read_with_own_settings(path, own, seed, options)
    return _with_due_dates(_read_file(path, options), str(path), seed, options)


def _read_with_own_settings(
    path: Path, own: Path, seed: int, options: Mapping[str, Any]
) -> list[Shop]:
    settings = read_config(own)
    both = on_top_of(settings, options)
    shops = _with_due_dates(_read_file(path, both), str(path), seed, both)
    Resources(settings).check_names(shops)
    resources = Resources({key: both[key] for key in both if key in settings or key == "machines"})
    return [resources.apply(replace(s, notes=(*s.notes, f"Read with {own.name}."))) for s in shops]


def _files_in(folder: Path, options: Mapping[str, Any]) -> list[Path]:
    try:
        files = sorted((path for path in folder.iterdir() if path.is_file()), key=lambda p: p.name)
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    ignored = (".", "~$", "readme", "license", "thumbs.db", "desktop.ini")
    files = [path for path in files if not path.name.lower().startswith(ignored)]
    files = [path for path in files if path.suffix.lower() not in _NOT_SHOPS]
    others = {Path(each).resolve() for each in other_tables(options)}
    files = [path for path in files if path.resolve() not in others]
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
    score = functools.partial(header_score, column=options.get("column", {}))
    opener = Opener(options, path)
    grid = opener.file(path, options.get("sheet"), score)
    head = text_grid(grid.text[:20_000], grid.name, score)
    if looks_like_benchmark(grid.text) and top_score(head.rows, score) < _LIKE_A_HEADER:
        _refuse_calendar(str(path), options)
        return read_benchmarks(grid.text, str(path), path.stem, options.get("layout"))
    return [read_orders(grid, opener, path.stem, options)]


def _refuse_calendar(name: str, options: Mapping[str, Any]) -> None:
    for key in CALENDAR_OPTIONS:
        if options.get(key):
            raise InputError(f"--{key.replace('_', '-')} needs an order table, and {name} is none")


def _with_due_dates(found: _Found, name: str, seed: int, options: Mapping[str, Any]) -> list[Shop]:
    factor, shops = options.get("due_factor"), []
    for shop, has_due_dates in found:
        if factor is None and not has_due_dates:
            raise InputError(f"{name} {NO_DUE_DATES}")
        if factor is not None:
            redated = with_due_factor(shop, factor, seed)
            note = "--due-factor is not used for shops that have their own due dates."
            shop = replace(shop, notes=(*shop.notes, note)) if has_due_dates else redated
        shops.append(shop)
    return shops
