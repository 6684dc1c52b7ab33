"""A SHOP, whatever it is: a file, a folder, a built-in family or a DataFrame."""

import difflib
import functools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, Unpack

import numpy as np

from rules.errors import InputError, check_whole, unknown
from tuner.common.notes import Caution, Note, Question, Refusal
from tuner.common.wording import option, shell_words
from tuner.model.families import FAMILIES, at_load, draw
from tuner.model.recipes import family_of, with_number
from tuner.model.scenarios import with_due_factor
from tuner.model.shop import Shop
from tuner.reading.benchmarks import looks_like_benchmark, read_benchmarks
from tuner.reading.cells.text import plain_spelling
from tuner.reading.config import (
    OWN_CONFIG,
    as_arguments,
    as_list,
    on_top_of,
    other_tables,
    read_config,
    resolve,
)
from tuner.reading.fields.headers import header_score, places_of
from tuner.reading.options import Config, File, Frame, ReadOptions, showing_options
from tuner.reading.plausibility import implausibilities
from tuner.reading.shop.calendars import CALENDAR_OPTIONS
from tuner.reading.shop.centers import efficiencies
from tuner.reading.shop.order_table import read_orders
from tuner.reading.shop.orders import ENQUIRIES
from tuner.reading.shop.resources import Resources
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.rows import frame_grid, text_grid, top_score

Source: TypeAlias = File | Frame
Shops: TypeAlias = Shop | Source | Iterable[Shop | Source]
_Found: TypeAlias = Sequence[tuple[Shop, bool]]  # each shop, and whether it came with due dates

_LIKE_A_HEADER = 5  # the score of three fields, two of which every table needs
_NOT_IN_A_RECIPE = (
    "machines", "efficiency", "center_shift", "down", "overtime", "changeovers", "batch", "needs",
)  # fmt: skip
_NOT_SHOPS = (".md", ".toml", ".py", ".json", ".png", ".svg", ".html", ".pdf")


@showing_options
def read_shops(*sources: Source, seed: int = 0, **options: Unpack[ReadOptions]) -> list[Shop]:
    """Read every shop in some sources.

    Parameters
    ----------
    *sources
        Files, folders, DataFrames or built-in families' names.
    seed
        Draws a family's shops, and the due dates of a `due_factor` range.
    **options
        The reading options, which are the flags of `check` with _ for -.

    Returns
    -------
    list[Shop]
        In the order given.

    Examples
    --------
    >>> len(tuner.read_shops("twk:count=2", "demirkol:count=3"))
    5
    """
    return without_doubt(read_despite_doubts(sources, seed, options))


def read_despite_doubts(sources: Sequence[Source], seed: int, options: ReadOptions) -> list[Shop]:
    check_whole("the seed", seed, 0)
    config = resolve(options)
    resources = Resources(config, _own_file(sources))
    shops = [shop for source in sources for shop in _read(source, seed, config, resources)]
    resources.check_names(shops)
    if len(shops) == len(sources) == 1:
        shops = [shops[0].with_origin(source=sources[0], seed=seed)]
    if len(shops) == 1 and isinstance(sources[0], str | os.PathLike):
        drawn = {"seed": seed} if seed and "due_factor" in config else {}
        return [shops[0].with_origin(arguments=as_arguments(str(sources[0]), {**options, **drawn}))]
    return named_apart(shops)


def doubts_about(shop: Shop) -> list[Question]:
    return [note for note in shop.origin.remarks if isinstance(note, Question)]


def without_doubt(shops: list[Shop]) -> list[Shop]:
    """Returns the shops, but refuses the first that could be read in more than one way."""
    for shop in shops:
        if doubts := doubts_about(shop):
            text = f"{shop.name} can be read in more than one way, with different results."
            refusal = Refusal(text, doubts)
            refusal.columns = shop.origin.columns
            raise refusal
    return shops


@showing_options
def read_shop(source: Source, *, seed: int = 0, **options: Unpack[ReadOptions]) -> Shop:
    """Read one shop.

    Parameters
    ----------
    source
        A file or a DataFrame.
    seed
        Draws a family's shops, and the due dates of a `due_factor` range.
    **options
        The reading options, which are the flags of `check` with _ for -.

    Returns
    -------
    Shop
        Its `notes` say what was assumed.

    Examples
    --------
    >>> shop = tuner.read_shop("examples/orders.csv", config="examples/shop.toml")
    >>> len(shop.jobs)
    150
    """
    return only_shop(read_shops(source, seed=seed, **options))


def read_enquiries(source: Source, names: Sequence[str], seed: int, options: ReadOptions) -> Shop:
    """Reads a shop in which the orders of these names may have no due date."""
    shop = _read_over(source, seed, resolve(options), {ENQUIRIES: list(names)})
    return without_doubt([shop])[0]


def read_again(shop: Shop, changes: Config) -> Shop:
    """Reads the shop's source again, with these options on top of its config."""
    origin: Any = shop.origin
    return _read_over(origin.source, origin.seed, origin.config, changes)


def _read_over(source: Source, seed: int, config: Config, other: Any) -> Shop:
    merged = on_top_of(config, other)
    resources = Resources(merged, _own_file([source]))
    shops = _read(source, seed, merged, resources)
    resources.check_names(shops)
    return only_shop(shops)


def read_holdout(
    sources: Shops, training: Sequence[Shop], seed: int, load: Sequence[float] | None = None
) -> list[Shop]:
    """Reads held-out shops with the training shops' config, which may name more centres.

    A recipe that would give the training shops again, at the `load`, gives fresh ones.
    """
    items = _listed(sources)
    config: Any = training[0].origin.config
    resources = Resources(config, _own_file(items))
    found = []
    for item in items:
        shops = [item] if isinstance(item, Shop) else _read(item, seed, config, resources)
        is_recipe = isinstance(item, str) and family_of(item)
        if is_recipe and at_load(shops[0], load).fingerprint in (s.fingerprint for s in training):
            shops = _read(item, seed, config, resources, held_out=True)
        found += named_apart(without_doubt(shops))
    return found


def _own_file(sources: Sequence[Source]) -> Path | None:
    only = sources[0] if len(sources) == 1 else None
    if isinstance(only, str | os.PathLike):
        return Path(only).expanduser()
    return None


def only_shop(shops: Sequence[Shop]) -> Shop:
    if len(shops) > 1:
        first = shops[0]
        if family := first.origin.family:
            cure = (
                f"Write it to files with: python -m tuner generate {shell_words([family])}"
                " --out DIR"
            )
        else:
            cure = "Give one file, or one shop in a file as in FILE/NAME"
        raise InputError(f"expected one shop but found {len(shops)}: {first.name}, ... {cure}")
    return shops[0]


def as_shops(shops: Shops, seed: int, read: Callable[..., list[Shop]] = read_shops) -> list[Shop]:
    """Returns shops as they are, and reads any other source without options."""
    items = _listed(shops)
    found = ([item] if isinstance(item, Shop) else read(item, seed=seed) for item in items)
    return [shop for shops in found for shop in shops]


def _listed(shops: Shops) -> list[Any]:
    single = isinstance(shops, str | Frame) or not isinstance(shops, Iterable)
    return [shops] if single else list(shops)  # type: ignore[arg-type]


def named_apart(shops: list[Shop]) -> list[Shop]:
    seen: Counter[str] = Counter()
    for index, shop in enumerate(shops):
        seen[shop.name] += 1
        if seen[shop.name] > 1:
            shops[index] = replace(shop, name=f"{shop.name} ({seen[shop.name]})")
    return shops


def _read(
    source: Source, seed: int, options: Config, resources: Resources, *, held_out: bool = False
) -> list[Shop]:
    # What a file's own settings say of its centres is not for other shops, such as held-out ones.
    kept = options
    name = "the DataFrame" if isinstance(source, Frame) else str(source)
    if isinstance(source, Frame):
        found: _Found = [read_orders(frame_grid(source), Opener(options), "orders", options)]
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"cannot read a shop from a {type(source).__name__}")
    elif isinstance(source, str) and family_of(source):
        factor = options.get("due_factor")
        recipe = source if factor is None else with_number(source, "due", factor, "due_factor")
        options = options.copy()
        options.pop("due_factor", None)
        drawn = draw(recipe, None, seed, held_out=held_out)
        found = _without_a_table([(shop, True) for shop in drawn], name, options)
    elif os.path.isdir(path := Path(source).expanduser()):
        files = _files_in(path, options)
        return [shop for file in files for shop in _read(file, seed, options, resources)]
    elif os.path.isfile(path.parent):
        return [_shop_named(path, _read(path.parent, seed, options, resources))]
    elif not os.path.exists(path):
        raise _not_found(path)
    elif (own := path.with_suffix(OWN_CONFIG)).is_file():
        options = on_top_of(config := read_config(own), options)
        conditions: Any = {k: v for k, v in config.items() if k not in ReadOptions.__annotations__}
        kept = conditions | kept
        note = f"Read with {own.name}."
        resources = Resources(options, path)
        found = [(shop.with_remarks(note), dated) for shop, dated in _read_file(path, options)]
        Resources(config).check_names([shop for shop, _ in found])
    else:
        found = _read_file(path, options)
    # A recipe would not give more shops like one that the options have changed.
    changed: Any = {"family": None} if any(key in options for key in _NOT_IN_A_RECIPE) else {}
    if len(found) == 1 and not held_out:  # so it can be read again by itself
        changed |= {"source": source, "seed": seed}
    return [
        _reviewed(resources.apply(shop).with_origin(config=kept, **changed), options)
        for shop in _with_due_dates(found, name, seed, options)
    ]


def _reviewed(shop: Shop, options: Config) -> Shop:
    """Adds what looks implausible to a shop's remarks, and drops the doubts that are accepted."""
    accepted = {plain_spelling(str(name)) for name in as_list(options.get("accept", []))}

    def is_open(note: Note) -> bool:
        cures = note.answers.values() if isinstance(note, Question) else ()
        return accepted.isdisjoint(plain_spelling(c["accept"]) for c in cures if "accept" in c)

    remarks = [*shop.origin.remarks, *implausibilities(shop, has_a_start="start" in options)]
    titles = [column.title for column in shop.origin.columns]
    for name in map(str, as_list(options.get("ignore", [])) if titles else ()):
        if not places_of(name, titles):
            remarks.append(Caution(f"{option('ignore')}: {unknown('column', name, titles)}"))
    return shop.with_origin(
        remarks=tuple(filter(is_open, remarks)),
        questions=tuple(filter(is_open, shop.origin.questions)),
    )


def _files_in(folder: Path, options: Config) -> list[Path]:
    try:
        files = sorted((path for path in folder.iterdir() if path.is_file()), key=lambda p: p.name)
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    ignored = (".", "~$", "readme", "license", "thumbs.db", "desktop.ini")
    files = [path for path in files if not path.name.lower().startswith(ignored)]
    files = [path for path in files if path.suffix.lower() not in _NOT_SHOPS]
    others = {Path(table).resolve() for table in other_tables(options)}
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
        neighbours = [str(path.parent / entry.name) for entry in path.parent.iterdir()]
    except OSError:
        neighbours = []
    nearest = difflib.get_close_matches(str(path), [*FAMILIES, *neighbours], n=1)
    hint = f" Did you mean {nearest[0]}?" if nearest else ""
    return InputError(f"{path}: no such file, folder or family ({', '.join(FAMILIES)}).{hint}")


def _read_file(path: Path, options: Config) -> _Found:
    score = functools.partial(header_score, column=options.get("column", {}))
    opener = Opener(options, path)
    grid = opener.file(path, options.get("sheet"), score)
    head = text_grid(grid.text[:20_000], grid.name, score)
    if looks_like_benchmark(grid.text) and top_score(head.rows, score) < _LIKE_A_HEADER:
        found = read_benchmarks(grid.text, str(path), path.stem, options.get("layout"))
        marked = [(shop.with_origin(is_benchmark=True), dated) for shop, dated in found]
        return _without_a_table(marked, str(path), options)
    return [read_orders(grid, opener, path.stem, options)]


def _without_a_table(found: _Found, name: str, options: Config) -> _Found:
    """Applies the efficiency to shops without an order table, and refuses a table's options."""
    for key in (*CALENDAR_OPTIONS, "only", "without"):
        if options.get(key):
            raise InputError(f"{option(key)} needs an order table, and {name} is none")
    if not options.get("efficiency"):
        return found
    factors = (np.nan_to_num(efficiencies(options, s.centers), nan=1)[s.center] for s, _ in found)
    return [
        (replace(shop, duration=shop.duration / factor), has_due_dates)
        for (shop, has_due_dates), factor in zip(found, factors, strict=True)
    ]


def _with_due_dates(found: _Found, name: str, seed: int, options: Config) -> list[Shop]:
    factor = options.get("due_factor")
    shops = []
    for shop, has_due_dates in found:
        if factor is None and not has_due_dates:
            raise InputError(
                f"{name} has no due dates. Give {option('due_factor', 'F')} for release + F x total"
                f" work, such as {option('due_factor', 2)}."
            )
        if factor is not None:
            redate = functools.partial(
                with_due_factor, factor=factor, seed=options.get("due_seed", seed)
            )
            redated = redate(shop)
            note = f"{option('due_factor')} is not used for shops that have their own due dates."
            if has_due_dates:
                shop = shop.with_remarks(note)
            elif history := shop.origin.history:
                shop = redated.with_origin(history=functools.partial(_dated, history, redate))
            else:
                shop = redated
        shops.append(shop)
    return shops


def _dated(history: Callable[[bool], Shop], redate: Callable[[Shop], Shop], whole: bool) -> Shop:
    return redate(history(whole))
