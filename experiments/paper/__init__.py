"""The study of Chiang and Fu (2007), run through the product's public functions."""

from argparse import ArgumentParser, Namespace

import pandas as pd

import tuner
from experiments.common import publish, tell
from experiments.paper import claims, figures, readings, tables, timing


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("--evaluations", type=int, metavar="N", help="for the evolved fronts")


def run(args: Namespace) -> None:
    shops = {}
    reproduced = {}
    sweeps = {}
    fronts = {}
    for number, family in tables.FAMILY_OF.items():
        tell(f"Table {number}: 46 settings on {tables.DRAWS} draws of {family}")
        shops[family] = tables.pooled(family)
        reproduced[family] = tables.reproduce(number, shops[family])
        publish(reproduced[family], f"table{number}", args.out)
        tell(f"Section 4.3: k and u on {family}")
        sweeps[family] = tables.sweep(shops[family])
    publish(tables.agreement(reproduced), "agreement", args.out)
    publish(pd.concat(sweeps, names=["family"]).reset_index(level=0), "section4.3", args.out)

    tell("other readings of the paper's text")
    publish(readings.compare_readings(shops["twk"]), "readings", args.out)
    tell("Figure 4: run times")
    times = timing.run_times()
    publish(times, "figure4", args.out)
    publish(claims.check(reproduced, times), "claims", args.out)

    for family in shops:
        tell(f"evolving the paper's 19 rules on {family}")
        fronts[family] = tuner.evolve(family, rules="paper", evaluations=args.evaluations)
    ratios = {
        "family": list(fronts),
        "ratio": [front.hypervolume_ratio for front in fronts.values()],
    }
    publish(pd.DataFrame(ratios), "hypervolume", args.out)

    tell("drawing")
    figures.normalised(reproduced["demirkol"], "demirkol").savefig(args.out / "figure2.png")
    figures.normalised(reproduced["twk"], "twk").savefig(args.out / "figure3.png")
    figures.run_times(times).savefig(args.out / "figure4.png")
    figures.parameters(sweeps).savefig(args.out / "section4.3.png")
    figures.fronts(fronts).savefig(args.out / "fronts.png")
    print(f"\nTables and figures are in {args.out}.")
