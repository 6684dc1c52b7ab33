"""Calibrates shops by their export's own record, as a config file that `replay` saves would."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from rules.catalogue import Plugins, catalogue, plugged_in
from rules.errors import InputError
from rules.setting import parse_spec
from tuner.calibration.findings import FEWEST_ORDERS, find_if_enough
from tuner.calibration.floor_rule import usual_settings
from tuner.common.notes import cause_of
from tuner.common.wording import option
from tuner.instances.order_model import measured_load
from tuner.model.calendar import format_moments
from tuner.model.shop import Shop
from tuner.output.replay import words
from tuner.reading.config import OWN_CONFIG, on_top_of, read_config
from tuner.reading.options import Config
from tuner.reading.shop.orders import ENQUIRIES
from tuner.reading.sources import read_again

_Measured = tuple[Config, str, str]
# By shop, and then by seed and plugins. A program may ask about one shop many times.
_MEASURED: WeakKeyDictionary[Shop, dict[Any, _Measured]] = WeakKeyDictionary()


def calibrated(
    shops: Sequence[Shop], seed: int, plugins: Plugins = (), *, just_read: bool
) -> list[Shop]:
    """Returns the shops, read again with what the longest record shows beneath their config.

    Unless they were `just_read`, it is checked that their tables still hold these shops.
    """
    longest = max(shops, key=_timed_steps, default=None)
    if not longest or longest.origin.measured or _timed_steps(longest) < FEWEST_ORDERS:
        return list(shops)
    if _has_its_own_load(longest):  # the export also shows how sure that is
        shops = [shop.with_origin(config=_without("load", shop.origin.config)) for shop in shops]
    known = _MEASURED.setdefault(longest, {})
    if (key := (seed, *plugged_in(plugins))) not in known:
        known[key] = _measure(longest, seed, plugins)
    calibration, measured, disagreement = known[key]
    if not measured:
        return list(shops)
    try:
        if calibration:
            shops = [_read_with(calibration, shop, just_read) for shop in shops]
    except InputError as error:
        measured = "Nothing is taken from the record."
        disagreement = (
            f"The model is not calibrated by the record: {cause_of(error).rstrip('.')}. Run replay"
            f" with {option('save')}, and read the orders with that file as {option('config')}."
        )
    return [shop.with_origin(measured=measured, disagreement=disagreement) for shop in shops]


def with_load(calibration: Config, shop: Shop) -> Config:
    """Adds the load that the shop has under this calibration, if its dates show one."""
    anew = shop.with_origin(config=_without("start", shop.origin.config))
    load = measured_load(read_again(anew, calibration))
    return calibration | Config(load=load) if load else calibration


def _has_its_own_load(shop: Shop) -> bool:
    """Returns whether the config's load is the one that `replay` saves of this very export."""
    return "load" in shop.origin.config and shop.origin.config["load"] == measured_load(shop)


def _without(key: str, config: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in config.items() if name != key}


def stated_config(shop: Shop) -> Config:
    """Returns the shop's options, with those of the settings file that lies beside its table."""
    origin: Any = shop.origin
    if isinstance(origin.source, str | os.PathLike):
        own = Path(origin.source).expanduser().absolute().with_suffix(OWN_CONFIG)
        if own.is_file():
            return on_top_of(read_config(own), origin.config)
    return origin.config


def _timed_steps(shop: Shop) -> int:
    return shop.origin.actuals.complete if shop.origin.actuals else 0


def _measure(shop: Shop, seed: int, plugins: Plugins) -> _Measured:
    """Returns the config keys, a sentence on them and any disagreement. All may be empty."""
    known = catalogue(plugged_in(plugins))
    stated = []
    with suppress(InputError):  # its plugin need not be given where no baseline is used
        stated.append(parse_spec(shop.origin.config.get("baseline", ""), known))
    try:
        if shop.origin.config.get(ENQUIRIES):  # an order without a due date is no part of it
            without: Any = {ENQUIRIES: [], "skip_bad_rows": True}
            shop = read_again(shop, without)
        findings = find_if_enough(shop, usual_settings(known, stated), seed)
    except InputError as error:
        failure = f"The record cannot be replayed: {cause_of(error)}"
        return Config(), "Nothing is taken from the record.", failure
    if findings is None:
        return Config(), "", ""
    disagreement = "" if findings.agrees else " ".join(words.verdict(findings)[:3])
    return findings.calibration, words.measured(findings), disagreement


def _read_with(calibration: Config, shop: Shop, just_read: bool) -> Shop:
    origin: Any = shop.origin
    stated = Config(efficiency=stated_config(shop).get("efficiency", {}))
    config = on_top_of(calibration, origin.config | stated)
    # Another export of the shop may lack some centres.
    absent = calibration["efficiency"].keys() - {*shop.centers, *origin.idle_centers}
    own = {name: share for name, share in config["efficiency"].items() if name not in absent}
    if own.keys() <= stated["efficiency"].keys():  # nothing else changes how a table is read
        return shop.with_origin(config=config)
    if origin.source is None:
        raise InputError(f"{shop.name} is not named as a table by itself")
    start = Config()
    if not just_read:
        if shop.dates and shop.dates.calendar.starts_today:
            start["start"] = format_moments([shop.dates.calendar.start])[0]
        if read_again(shop, start).fingerprint != shop.fingerprint:
            raise InputError(f"the table of {shop.name} has changed since it was read")
    again = read_again(shop.with_origin(config={}), config | start | {"efficiency": own})
    kept = {name: getattr(origin, name) for name in ("source", "seed", "arguments")}
    return replace(again, name=shop.name).with_origin(**kept)
