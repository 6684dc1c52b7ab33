"""Writes shops as order tables."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from rules.errors import InputError
from tuner.common.files import as_text_in_csv, csv_bytes, file_name, plain_numbers
from tuner.common.outputs import Outputs
from tuner.common.types import Ints
from tuner.model.calendar import Dates, format_moments
from tuner.model.shop import NONE, UNLIMITED, Down, Shop
from tuner.reading.config import OWN_CONFIG


def save_shops(shops: Shop | Iterable[Shop], folder: str | os.PathLike[str]) -> None:
    """Writes each shop to NAME.csv, and what that cannot hold to NAME.settings.toml.

    Times are numbers, unless centres have shifts of their own.

    Parameters
    ----------
    shops
        A shop, or several.
    folder
        The folder to write to. No file with other content is overwritten.

    Examples
    --------
    >>> tuner.save_shops(tuner.generate("demirkol", 2), "shops")
    >>> len(tuner.read_shops("shops"))
    2
    """
    folder = Path(folder)
    files: dict[str, bytes] = {}
    taken = set()
    for shop in [shops] if isinstance(shops, Shop) else shops:
        stem = file_name(shop.name)
        for name, content in {
            f"{stem}.csv": _order_table(shop),
            stem + OWN_CONFIG: _settings(shop),
        }.items():
            if name.casefold() in taken:
                raise InputError(f"{folder / name} is for another shop too. Rename one of them.")
            taken.add(name.casefold())
            files[name] = content
    # A table has no mark of ours, so only the very same one may be written again.
    outputs = Outputs("generate", folder, files, lambda path: path.read_bytes() == files[path.name])
    outputs.write({name: content for name, content in files.items() if content})


def _order_table(shop: Shop) -> bytes:
    job = shop.job_of
    dates = _wall_dates(shop)
    due, release = (np.array(plain_numbers(values), object) for values in (shop.due, shop.release))
    if dates and len(dates.due):
        due = np.array(format_moments(dates.due), object)
    if dates and len(dates.release):
        release = np.array(format_moments(dates.release), object)
    counts = np.array(
        ["unlimited" if n == UNLIMITED else n for n in shop.machines.tolist()], object
    )
    columns = {
        "job": _names(shop.jobs, job),
        "step": shop.step_numbers.tolist(),
        "work_center": _names(shop.centers, shop.center),
        "duration": plain_numbers(shop.duration),
        "due": np.where(shop.counted, due, "")[job],
        "release": release[job],
        "weight": plain_numbers(shop.weight[job]),
        "machines": counts[shop.center],
    }
    if shop.setup.any() or shop.setup_families:
        columns["setup"] = plain_numbers(shop.setup)
    if shop.setup_families:
        columns["family"] = _names(shop.setup_families, shop.setup_family)
    if shop.wait.any():
        columns["wait"] = plain_numbers(shop.wait)
    if (earliest := shop.earliest_starts).any():
        moments = dates and format_moments(dates.calendar.after_start(earliest))
        columns["not_before"] = np.where(
            earliest > 0, np.array(moments or plain_numbers(earliest), object), ""
        )
    if shop.running.any():
        columns["status"] = np.where(shop.running, "running", "open")
    if (shop.parent != NONE).any():
        columns["parent"] = _names(shop.jobs, shop.parent[job])
    if shop.crews:
        columns["needs"] = _names(
            [" | ".join(map(str, need_list)) for need_list in shop.need_lists], shop.needs
        )
    if shop.batches:
        columns["size"] = plain_numbers(shop.size)
    rows = list(zip(*columns.values(), strict=True))
    if shop.centers:
        for index in np.flatnonzero(np.diff(shop.first_operation) == 0)[::-1]:
            parent = _names(shop.jobs, shop.parent[[index]])[0]
            empty = {
                "job": as_text_in_csv(shop.jobs[index]),
                "step": 1,
                "duration": 0,
                "parent": parent,
            }
            empty |= {"work_center": as_text_in_csv(shop.centers[0]), "release": release[index]}
            empty |= {
                "due": due[index] if shop.counted[index] else "",
                "weight": shop.weight[index],
            }
            rows.insert(shop.first_operation[index], tuple(empty.get(key, "") for key in columns))
    return csv_bytes(list(columns), rows)


def _names(names: Sequence[str], places: Ints) -> list[str]:
    return np.array([*map(as_text_in_csv, names), ""], object)[places].tolist()


def _wall_dates(shop: Shop) -> Dates | None:
    if shop.dates and shop.dates.by_the_wall:
        return shop.dates
    return None


def _settings(shop: Shop) -> bytes:
    settings: dict[str, Any] = {"same_step": "alternatives"} if shop.alternative.any() else {}
    visited = set(shop.center.tolist())  # the table names no other centre
    if shop.crews:
        settings["crew"] = dict(shop.crews)
    for center in shop.batches.keys() & visited:
        settings.setdefault("batch", {})[shop.centers[center]] = shop.batches[center]
    if dates := _wall_dates(shop):
        calendar = dates.calendar
        settings["start"] = format_moments([calendar.start])[0]
        settings["shift"] = [shift.text for shift in calendar.shifts]
        settings["holiday"] = np.array(calendar.holidays, "M8[D]").tolist()
        settings["center_shift"] = {
            shop.centers[center]: [shift.text for shift in own.shifts] or ["always"]
            for center, own in dates.center_shifts.items()
            if center in visited
        }
    for exception in (each for each in shop.exceptions if each.center in visited):
        center, machine, *span = exception
        name = shop.centers[center] + (f" #{machine + 1}" if machine != NONE else "")
        ends: list[Any] = plain_numbers(np.array(span))
        if dates:
            ends = format_moments(dates.calendar.after_start(np.array(span)))
        settings.setdefault("down" if isinstance(exception, Down) else "overtime", []).append(
            f"{name}={ends[0]}/{ends[1]}"
        )
    for center, *means in (
        breakdown for breakdown in shop.breakdowns if breakdown.center in visited
    ):
        settings.setdefault("breakdown", []).append(f"{shop.centers[center]}={means[0]}:{means[1]}")
    if entries := shop.changeovers:
        centers, families = ([*names, "*", ""] for names in (shop.centers, shop.setup_families))
        settings["changeovers"] = [
            {
                "work_center": centers[center],
                "from": families[a],
                "to": families[b],
                "duration": time,
            }
            for center, a, b, time in zip(*(column.tolist() for column in entries), strict=True)
            if center in visited or center == NONE
        ]
    return tomli_w.dumps(settings).encode()
