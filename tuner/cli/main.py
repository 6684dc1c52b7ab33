"""The entry point. Commands import their work when they run, so that --help answers at once."""

import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from rules.errors import InputError, unknown
from tuner.cli import (
    check,
    compare,
    evolve,
    export,
    generate,
    pick,
    promise,
    replay,
    report,
    rules,
    schedule,
    simplify,
)
from tuner.cli.parser import PROGRAM, CommandParser, Parser
from tuner.common.limits import LIMITS, check_limit
from tuner.common.notes import Refusal
from tuner.common.wording import AS_FLAGS
from tuner.version import VERSION

COMMANDS = {
    "check": check,
    "replay": replay,
    "evolve": evolve,
    "compare": compare,
    "schedule": schedule,
    "promise": promise,
    "pick": pick,
    "simplify": simplify,
    "export": export,
    "report": report,
    "generate": generate,
    "rules": rules,
}
BAD_INPUT = 2
INTERRUPTED = 130


def _overview() -> Parser:
    listing = "\n".join(f"  {name:10}{module.__doc__}" for name, module in COMMANDS.items())
    about = f"Choose and tune job shop dispatching rules.\n\nexample:\n  {PROGRAM} evolve"
    parser = Parser(PROGRAM, f"{PROGRAM} COMMAND [options]", f"{about}\n\ncommands:\n{listing}")
    parser.epilog = "Each command has its own --help."
    parser.add_argument("--version", action="version", version=f"dispatch-tuner {VERSION}")
    return parser


def _run_command(words: Sequence[str]) -> int:
    if not words or words[0].startswith("-"):
        _overview().parse_args(words or ["--help"])
    name, *words = words
    if name not in COMMANDS:
        raise unknown("command", name, COMMANDS)
    command = COMMANDS[name]
    args = CommandParser(name, command).arguments(words)
    for key in LIMITS:  # before a shop is read or anything is compiled
        check_limit(key, vars(args).get(key))
    try:
        return command.run(args) or 0
    except Refusal as refusal:
        print(f"error: {refusal}", file=sys.stderr)
        return 0 if check.offer(refusal, args) else BAD_INPUT


def main(words: Sequence[str]) -> int:
    before = AS_FLAGS.set(True)
    try:
        return _run_command(words)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    finally:
        AS_FLAGS.reset(before)


def run() -> NoReturn:
    gc.set_threshold(100_000)  # numba and matplotlib make many objects, and little garbage
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    try:
        status = main(sys.argv[1:])
        sys.stdout.flush()
    except OSError as error:
        # The reader has gone, as under `| head`. Windows calls that an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL) or error.filename:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    gc.freeze()  # nor is it worth collecting on the way out
    sys.exit(status)
