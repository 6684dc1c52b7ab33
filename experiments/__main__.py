import argparse
import importlib
import sys
from pathlib import Path

from tuner import InputError

EXPERIMENTS = {
    "paper": "the study of Chiang and Fu (2007)",
    "published": "TOLL against rules evolved by genetic programming",
    "quality": "presets against a known truth, other searches, better plans, and CP-SAT",
    "speed": "the time and memory of every command, and of the simulator",
    "kills": "kill runs at random moments, and resume them",
    "presets": "remake the presets that ship for the built-in families",
    "example_history": "remake the made-up history of the example's shop",
}


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m experiments")
    choices = parser.add_subparsers(dest="name", required=True)
    for name, about in EXPERIMENTS.items():
        one = choices.add_parser(name, help=about, description=about)
        one.add_argument("--out", type=Path, default=Path("results", name), metavar="DIR")
        importlib.import_module(f"experiments.{name}").declare(one)
    args = parser.parse_args(words)
    try:
        importlib.import_module(f"experiments.{args.name}").run(args)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
