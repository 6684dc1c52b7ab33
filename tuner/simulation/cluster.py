"""Evaluation on a Dask cluster, through joblib's Dask backend."""

import itertools
import logging
import queue
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle
import joblib

from rules.catalogue import BUILT_IN
from rules.definition import Rule
from rules.errors import InputError
from rules.setting import Setting
from tuner.shop.model import Floats
from tuner.simulation.batch import Batch
from tuner.simulation.evaluation import Stop, Task
from tuner.version import VERSION

try:
    import distributed
    from joblib._dask import DaskDistributedBackend
except ImportError as error:
    raise InputError('--cluster needs Dask. Install it with: pip install ".[cluster]"') from error

PATIENCE_SECONDS = 10  # for a scheduler to answer, and for a first or a replacement worker
_CALLS_PER_THREAD = 2  # a call costs milliseconds, so each carries many tasks
_on_this_worker: dict[str, Any] = {rule.name: rule for rule in BUILT_IN}


class _Parcel(distributed.WorkerPlugin):
    """Carries shops or a rule to each worker once, also to workers that join later."""

    def __init__(self, content: Any) -> None:
        self.name = f"dispatch-tuner-{uuid.uuid4().hex}"
        self._version, self._content = VERSION, cloudpickle.dumps(content)

    def setup(self, worker: Any) -> None:
        if self._version != VERSION:
            raise InputError(f"a worker has dispatch-tuner {VERSION}, not {self._version}")
        _on_this_worker[self.name] = cloudpickle.loads(self._content)

    def teardown(self, worker: Any) -> None:
        _on_this_worker.pop(self.name, None)


class _Backend(DaskDistributedBackend):
    def effective_n_jobs(self, n_jobs: int) -> int:
        # Told of a cluster with one thread, joblib would run the calls here, without the shops.
        return 2


def _work(shops: str, tasks: list[tuple[int, list[Any]]]) -> list[list[Floats]]:
    batches = _on_this_worker[shops]
    return [
        [batches[batch].scores(Setting(_on_this_worker[rule], values)) for rule, values in settings]
        for batch, settings in tasks
    ]


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._sent: dict[int, tuple[Any, str]] = {}  # holds on to each object, so its id stays

    def run(
        self, batches: Sequence[Batch], tasks: Sequence[Task], stop: Stop
    ) -> Iterator[list[Floats]]:
        threads = self.wait_for_workers()
        shops = self._send(batches)
        named = [
            (batch, [(self._send(setting.rule), setting.values) for setting in settings])
            for batch, settings in tasks
        ]
        size = min(-(-len(named) // (_CALLS_PER_THREAD * threads)), 24)
        calls = [named[start : start + size] for start in range(0, len(named), size)]
        # joblib waits for ever once the workers are gone, so it gets a thread that can be left.
        answers: queue.Queue[Any] = queue.Queue()
        threading.Thread(target=self._call, args=(shops, calls, answers), daemon=True).start()
        for _ in calls:
            answer = self._next_answer(answers, stop)
            if answer is None:
                return
            yield from answer

    def _call(self, shops: str, calls: list[Any], answers: queue.Queue[Any]) -> None:
        try:
            backend = _Backend(client=self._client)
            parallel = joblib.Parallel(
                -1, backend, return_as="generator", batch_size=1, pre_dispatch="all"
            )
            for answer in parallel(joblib.delayed(_work)(shops, call) for call in calls):
                answers.put(answer)
        except BaseException as error:
            answers.put(error)

    def _next_answer(self, answers: queue.Queue[Any], stop: Stop) -> Any:
        for waits in itertools.count(1):
            with suppress(queue.Empty):
                answer = answers.get(timeout=0.2)
                if isinstance(answer, InputError):
                    raise InputError(str(answer)) from None
                if isinstance(answer, BaseException):
                    raise self._failure(f"failed ({answer!r})") from answer
                return answer
            if stop():
                break
            if waits % 10 == 0:
                self.wait_for_workers()
        return None

    def wait_for_workers(self) -> int:
        """How many threads the workers have in all."""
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

    def _send(self, content: Sequence[Batch] | Rule) -> str:
        """The name under which the workers have it."""
        if isinstance(content, Rule) and content in BUILT_IN:
            return content.name
        if id(content) not in self._sent:
            parcel = _Parcel(content)
            self._sent[id(content)] = content, parcel.name
            try:
                self._client.register_plugin(parcel)
            except Exception as error:
                raise self._failure(
                    f"cannot take the work ({error}). The scheduler and each worker need this"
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
            " --resume, on a cluster or without."
        )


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
