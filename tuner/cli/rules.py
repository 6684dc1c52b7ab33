"""List the rules, their formulas and their parameters."""

from argparse import Namespace

from rules.job import SYMBOLS
from rules.parameter import describe_range
from rules.policies import POLICIES
from tuner.cli import shared
from tuner.cli.parser import Flags
from tuner.cli.screen import print_table

EXAMPLE = "--plugin my_rule.py"
USUAL_FLAGS = "--plugin"


def declare(flags: Flags) -> None:
    shared.declare_plugin(flags)


def run(args: Namespace) -> None:
    from rules.catalogue import catalogue

    lines = []
    for rule in catalogue(args.plugin).values():
        lines.append([rule.name, rule.about])
        for key, parameter in rule.parameters.items():
            lines.append(
                ["", f"  {key} = {describe_range(parameter)}: {parameter.about}".removesuffix(": ")]
            )
    lines.append(["any rule", "The decisions beside the pick:"])
    lines += [
        ["", f"  {key} = {describe_range(policy)}: {policy.about}"]
        for key, policy in POLICIES.items()
    ]
    print_table(lines)
    print("\nThe waiting job with the smallest value goes first. The symbols are:")
    print_table([[name, symbol.about] for name, symbol in SYMBOLS.items()], indent=2)
