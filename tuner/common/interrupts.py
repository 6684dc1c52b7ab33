"""Turns Ctrl-C into a request to stop, so that a search can return what it has found."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tuner.common.wording import AS_FLAGS

_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")  # the last is Ctrl-Break on Windows


@contextmanager
def catching_signals(ask_to_stop: Callable[[], None]) -> Iterator[None]:
    """Calls `ask_to_stop` at the first signal. A second signal is not caught.

    SIGTERM is meant for the whole program, so it is passed on afterwards. A command ends anyway.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    before = {number: signal.getsignal(number) for number in numbers}

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    received = []

    def caught(number: int, _: object) -> None:
        received.append(number)
        ask_to_stop()
        restore()

    for number in before:
        signal.signal(number, caught)
    try:
        yield
    finally:
        restore()
    if signal.SIGTERM in received and not AS_FLAGS.get():
        if before[signal.SIGTERM] in (signal.SIG_DFL, None):
            raise SystemExit(128 + signal.SIGTERM)  # which lets the program clean up
        signal.raise_signal(signal.SIGTERM)
