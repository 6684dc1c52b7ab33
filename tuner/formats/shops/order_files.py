"""Shops written as order tables."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from rules.errors import InputError
from tuner.output import as_text_in_csv, csv_bytes, plain_numbers, write_files
from tuner.shop.model import Shop

_HEADER = ("job", "step", "work_center", "duration", "due", "release", "weight", "machines")


def save_shops(shops: Shop | Iterable[Shop], folder: str | os.PathLike[str]) -> None:
    """Write each shop to NAME.csv, with numbers for times. No other file is overwritten."""
    folder, files = Path(folder), {}
    for shop in [shops] if isinstance(shops, Shop) else shops:
        name, content = re.sub(r"[^\w.-]+", "-", shop.name) + ".csv", _order_table(shop)
        path = folder / name
        if name in files or (path.is_file() and path.read_bytes() != content):
            raise InputError(f"{path} holds another shop. Delete it, or give another folder.")
        files[name] = content
    write_files(folder, files)


def _order_table(shop: Shop) -> bytes:
    job = shop.job_of
    numbers = (shop.duration, shop.due[job], shop.release[job], shop.weight[job])
    columns = (
        [as_text_in_csv(shop.jobs[index]) for index in job],
        shop.step_numbers.tolist(),
        [as_text_in_csv(shop.centers[index]) for index in shop.center],
        *map(plain_numbers, numbers),
        shop.machines[shop.center].tolist(),
    )
    return csv_bytes(_HEADER, zip(*columns, strict=True))
