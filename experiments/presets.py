"""Tunes the presets that ship with the package, starting from those that ship now."""

from argparse import ArgumentParser, Namespace
from typing import Any

import tuner
from experiments.common import tell
from rules.setting import Setting
from tuner.common.files import write_files
from tuner.model.families import FAMILIES, draw
from tuner.model.scenarios import TRAINING, scenarios
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, preset_of
from tuner.storage.presets import SHIPPED, presets_bytes
from tuner.tuning.presets import RECOMMENDED, setting_for
from tuner.tuning.result import run_of
from tuner.tuning.selection import Selection

_RANGES: dict[str, Any] = {
    # One family's crowd varies too little to pin these down, and large values do badly elsewhere.
    "SCOUT.a": (-0.15, 0.5),
    "SCOUT.e": (0, 0.16),
    "SCOUT.j": (0, 1),
}
_HOLD_PRICES = (3, 12)  # cheaper holds pay on exact times, but do harm where times vary much
_WITH_ARRIVALS = {
    "dynamic": ["weighted_tardiness", "mean_flow_time"],
    "plant": ["weighted_tardiness"],
}
_SEED = 100
_NOISE = 0.3
_CLEARLY = 0.95
_CHANCE = 1.01  # a loss up to this is within the scatter of so many shops
# More than a family has by default, as a long search fits a few shops by luck.
_SHOPS = {"twk": 100, "demirkol": 320, "dynamic": 60, "plant": 100}


def declare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--evaluations", type=int, default=260, metavar="N", help="for the front; half for an end")
    add("--family", action="append", choices=list(FAMILIES), help="(default: all)")
    parser.set_defaults(out=SHIPPED)


def run(args: Namespace) -> None:
    for family in args.family or FAMILIES:
        objectives = [*DEFAULT_OBJECTIVES, *_WITH_ARRIVALS.get(family, ())]
        specs = _tuned(family, objectives, args.evaluations)
        origin = {
            "made_by": f"python -m experiments presets --evaluations {args.evaluations}",
            "shops": f"{family}:count={_SHOPS[family]}",
            "seed": _SEED,
        }
        presets = {}
        for name, spec in specs.items():
            training, holdout = _figures(family, spec, objectives)
            presets[name] = tuner.Preset(spec, training, holdout, origin)
        write_files(args.out, {f"{family}.json": presets_bytes(presets)})
    print(f"Saved in {args.out}.")


def _tuned(family: str, objectives: list[str], evaluations: int) -> dict[str, str]:
    """A search for a front spends little on its ends, so each end gets a search of its own."""
    shops = tuner.generate(family, _SHOPS[family], _SEED)
    fresh = draw(family, 2 * _SHOPS[family], _SEED, held_out=True)
    noisy = [scenarios(shop, _NOISE, 1, seed, TRAINING)[0] for seed, shop in enumerate(shops)]
    rule, ranges = ("TOLL", {}) if family in _WITH_ARRIVALS else ("SCOUT", _RANGES)
    ranges = ranges | {f"{rule}.hold-price": _HOLD_PRICES, f"{rule}.weight-first": 0}
    options: dict[str, Any] = {"rules": rule, "ranges": ranges, "seed": _SEED}
    shipped = tuner.load_presets(family)

    def better(name: str, spec: str, by: list[str]) -> str:
        """Returns the new SPEC, unless it only fits its training shops and the shipped one wins."""
        specs = [_harmless(spec, noisy, by), *([shipped[name].rule] if name in shipped else [])]
        scores = tuner.compare(fresh, specs, objectives=by)[by]
        tell(f"{name}: {scores.round(3).to_numpy().tolist()}")
        return specs[int(scores.prod(axis=1).argmin())]

    tell(f"the front of {family}")
    baseline = shipped[RECOMMENDED].rule  # so that a new one makes nothing worse
    front = tuner.evolve(
        shops, holdout=fresh[:40], baseline=baseline, evaluations=evaluations, **options
    )
    balanced = _holding_up(front) if family == "demirkol" else front.presets[RECOMMENDED].rule
    specs = {RECOMMENDED: better(RECOMMENDED, balanced, front.objectives)}
    for objective in objectives:
        name = preset_of(objective)
        end = tuner.evolve(
            shops,
            holdout=fresh[:1],
            objectives=objective,
            evaluations=evaluations // 2,
            **options,
        )
        specs[name] = better(name, end.presets[name].rule, [objective])
    return specs


def _holding_up(result: tuner.Result) -> str:
    """A setting for small shops must also beat ECR-II's mean tardiness in the crowd of `twk`."""
    elsewhere = tuner.generate("twk", 30, _SEED)
    record = run_of(result)
    front = dict(record.front)
    spec = record.recommended
    while len(front) > 1:
        ours, rival = tuner.compare(elsewhere, [spec, "ECR-II"])["mean_tardiness"]
        if ours < _CLEARLY * rival:
            return spec
        front.pop(spec, None)
        spec = Selection(record).best(front)
    raise tuner.InputError("no setting on the front holds up on twk")


def _harmless(spec: str, noisy: list[tuner.Shop], objectives: list[str]) -> str:
    """With its hold cut back until that does no harm on the `noisy` shops."""
    setting = setting_for(spec, ())
    values = setting.by_name
    shorter = [
        Setting.of(setting.rule, **values | {"hold-for": round(share * values["hold-for"], 3)}).spec
        for share in (1, 0.75, 0.5, 0.25)
        if setting.holds
    ]
    table = tuner.compare(noisy, [*shorter, setting.without_hold().spec], objectives=objectives)
    scores = table[objectives].prod(axis=1) ** (1 / len(objectives))
    return table["rule"][scores <= _CHANCE * scores.iloc[-1]].iloc[0]


def _figures(family: str, spec: str, objectives: list[str]) -> list[dict[str, float]]:
    """On as many training shops as the family has by default, and on as many fresh ones."""
    figures = []
    for held_out in (False, True):
        table = tuner.compare(
            draw(family, None, _SEED, held_out=held_out), spec, objectives=objectives
        )
        figures.append(table[objectives].iloc[0].to_dict())
    return figures
