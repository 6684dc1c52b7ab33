"""Evaluation on a Dask cluster.

joblib's Dask backend is not used, since it waits for ever on a task that the scheduler drops.
"""

import functools
import logging
import threading
import time
import uuid
from asyncio import CancelledError
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle

from rules.catalogue import BUILT_IN
from rules.definition import Rule
from rules.errors import InputError
from rules.setting import Setting
from tuner.common.wording import option
from tuner.simulation.evaluation import ScoresOrError, Stop, Task
from tuner.simulation.simulator import Simulator
from tuner.version import VERSION

try:
    import distributed
except ImportError as error:
    raise InputError('--cluster needs Dask. Install it with: pip install ".[cluster]"') from error

PATIENCE_SECONDS = 10  # for a scheduler to answer, and for a first or a replacement worker
STALL_SECONDS = 600  # for any one call; Dask drops a silent worker after 300
_CALLS_PER_THREAD = 2  # a call costs milliseconds, so each carries many tasks
_on_this_worker: dict[str, Any] = {rule.name: rule for rule in BUILT_IN}


class _Payload(distributed.WorkerPlugin):
    """Carries shops or a rule to each worker once, also to workers that join later."""

    def __init__(self, content: Sequence[Simulator] | Rule) -> None:
        self.name = f"dispatch-tuner-{uuid.uuid4().hex}"
        self._version = VERSION
        self._content = cloudpickle.dumps(content)

    def setup(self, worker: distributed.Worker) -> None:
        if self._version != VERSION:
            raise InputError(f"a worker has dispatch-tuner {VERSION}, not {self._version}")
        _on_this_worker[self.name] = cloudpickle.loads(self._content)

    def teardown(self, worker: distributed.Worker) -> None:
        _on_this_worker.pop(self.name, None)


def _run_tasks(
    shops: str, tasks: list[tuple[int, list[tuple[str, tuple[float, ...]]]]]
) -> list[list[ScoresOrError]]:
    simulators = _on_this_worker[shops]
    return [
        [
            simulators[simulator].attempt(Setting(_on_this_worker[rule], values))
            for rule, values in settings
        ]
        for simulator, settings in tasks
    ]


class Cluster:
    def __init__(self, client: distributed.Client, address: str) -> None:
        self._client = client
        self._address = address
        # Each object is kept alive here, so that its id is not reused.
        self._sent: dict[int, tuple[Sequence[Simulator] | Rule, str]] = {}

    def run(
        self, simulators: Sequence[Simulator], tasks: Iterable[Task], stop: Stop
    ) -> Iterator[list[ScoresOrError]]:
        threads = self.wait_for_workers()
        shops = self._send(simulators)
        named = [
            (simulator, [(self._send(setting.rule), setting.values) for setting in settings])
            for simulator, settings in tasks
        ]
        if not named:
            return
        size = min(-(-len(named) // (_CALLS_PER_THREAD * threads)), 24)
        calls = [named[start : start + size] for start in range(0, len(named), size)]
        with self._reporting_failure("does not take the work"):
            futures = self._client.map(functools.partial(_run_tasks, shops), calls, pure=False)
        for future in futures:  # the remaining futures are cancelled when they are freed
            result = self._result(future, stop)
            if result is None:
                return
            yield from result

    def _result(self, future: distributed.Future, stop: Stop) -> list[list[ScoresOrError]] | None:
        """Waits for a result, or returns None on `stop`. It times out even if a worker hangs."""
        began = checked = time.monotonic()
        while (now := time.monotonic()) < began + STALL_SECONDS:
            with (
                self._reporting_failure("failed"),
                suppress(TimeoutError),
                self._client.as_current(),
            ):
                distributed.wait(future, timeout=0.2)
                return future.result(timeout=PATIENCE_SECONDS)
            if stop():
                return None
            if now > checked + 2:
                checked = now
                self.wait_for_workers()
        raise self._failure(f"has finished no task in {STALL_SECONDS} s; its workers may be paused")

    @contextmanager
    def _reporting_failure(self, how: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:  # a rule's own, without the worker's traceback
            raise InputError(str(error)) from None
        except distributed.KilledWorker as error:
            raise self._failure(
                "gave up on a task, as the workers that held it kept dying, perhaps for want of"
                " memory"
            ) from error
        except (Exception, CancelledError) as error:
            raise self._failure(f"{how} ({error!r})") from error

    def wait_for_workers(self) -> int:
        """Waits until there is a worker, and returns the workers' total number of threads."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                threads = self._client.nthreads(callback_timeout=PATIENCE_SECONDS)
            except Exception as error:  # whatever the lost connection raises
                raise self._failure("does not answer any more") from error
            if threads:
                return sum(threads.values())
            time.sleep(0.2)
        raise self._failure(f"has no workers. Start one with: dask worker {self._address}")

    def _send(self, content: Sequence[Simulator] | Rule) -> str:
        """Sends shops or a rule to the workers once, and returns the name that it has there."""
        if isinstance(content, Rule) and content in BUILT_IN:
            return content.name
        if id(content) not in self._sent:
            payload = _Payload(content)
            self._sent[id(content)] = content, payload.name
            try:
                register = functools.partial(self._client.register_plugin, payload)
                _call_with_timeout(STALL_SECONDS, register)
            except Exception as error:
                raise self._failure(
                    f"cannot take the work ({error!r}). The scheduler and each worker need this"
                    " version of dispatch-tuner, and all that a plugin imports"
                ) from error
        return self._sent[id(content)][1]

    def clean_up(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            for _, name in self._sent.values():
                unregister = self._client.scheduler.unregister_worker_plugin
                self._client.sync(unregister, name=name, callback_timeout=2)

    def _failure(self, cause: str) -> InputError:
        return InputError(
            f"the Dask scheduler at {self._address} {cause}. A run that had begun goes on with"
            f" {option('resume', True)}, on a cluster or without."
        )


def _call_with_timeout(seconds: float, call: Callable[[], object]) -> None:
    """Runs a call that has no timeout of its own in a thread, which is abandoned on timeout."""
    outcome: Future[object] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    outcome.result(seconds)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)  # its tracebacks would bury our one message
    try:
        try:
            client = distributed.Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}). Start one with"
                " `dask scheduler`, and give its address as tcp://HOST:8786."
            ) from error
        cluster = Cluster(client, address)
        try:
            cluster.wait_for_workers()
            yield cluster
        finally:
            cluster.clean_up()
            with suppress(Exception):
                client.close(timeout=2)
    finally:
        log.setLevel(level)
