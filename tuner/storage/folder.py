"""A run's folder, which one process at a time may write to."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Self, TypeAlias

import filelock

from rules.errors import InputError
from tuner.common.files import write_files, writing
from tuner.common.outputs import Outputs
from tuner.common.wording import option
from tuner.search.archive import Evaluation
from tuner.storage.checkpoint import CHECKPOINT, checkpoint_bytes, read_checkpoint
from tuner.storage.format import json_bytes, read_json
from tuner.storage.presets import PRESETS, load_presets
from tuner.storage.runs import RUN, RUN_FILES, data_files, load_run, preset_files, run_outputs
from tuner.tuning.presets import Preset
from tuner.tuning.result import Result, check_name, own_presets, refreshed, run_of
from tuner.tuning.run import Checkpoint
from tuner.version import FORMAT

Reporter: TypeAlias = Callable[[Result], dict[str, bytes]]  # gives the pictures and the page

_PROBE = ".probe"  # written before the search, to find out that the folder takes files
_SECONDS_BETWEEN_CHECKPOINTS = 1.0
_CHECKPOINT_SHARE = 0.01  # of the run's time at most, so a long run saves less often
_SECONDS_WITHOUT_CHECKPOINT = 600  # after which a run that cannot save stops
_PATIENCE_AT_THE_END = 10


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        # The system lets go of this lock when its process dies, so a kill leaves none behind.
        self._lock = filelock.FileLock(path / ".lock", timeout=0)
        self._failing_since = 0.0
        self._stored_presets: dict[str, Preset] = {}

    def __enter__(self) -> Self:
        return self

    def lock(self) -> None:
        """Make the folder, and keep other runs out of it until the `with` ends."""
        if self._lock.is_locked:
            return
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire()
            except filelock.Timeout:
                raise InputError(
                    f"{self.path} is in use by another run. Wait for it, or give another"
                    f" {option('out')}."
                ) from None
        for name in (*RUN_FILES, _PROBE):
            for draft in self.path.glob(f".{name}.*.tmp"):  # left by a kill
                with suppress(OSError):
                    draft.unlink()

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    @property
    def stored(self) -> list[str]:
        return [name for name in RUN_FILES if (self.path / name).exists()]

    def checkpoint(self) -> Checkpoint | None:
        """Returns the checkpoint to resume from, if there is one."""
        if not self.path.exists():
            return None
        self.lock()
        return read_checkpoint(self.path)

    def begin(self, saved: Checkpoint | None, resume: bool) -> None:
        """Make sure that the run may be stored here."""
        self.lock()
        if saved:
            run_outputs(self.path, RUN_FILES)
            self._keep_own_presets()
        elif self.stored:
            if not {RUN, CHECKPOINT} & set(self.stored):
                Outputs("run", self.path, self.stored, lambda _: False)
            if resume:
                cure = f"restore its {CHECKPOINT}"
            else:
                cure = f"carry it on with {option('resume', True)}, delete it"
            raise InputError(
                f"{self.path} holds an earlier run: {cure}, or give another {option('out')}"
            )
        write_files(self.path, {_PROBE: b"\n"})
        with suppress(OSError):
            (self.path / _PROBE).unlink()

    def checkpointing(
        self, found: Iterator[Evaluation], checkpoint: Checkpoint
    ) -> Iterator[Evaluation]:
        """Pass the evaluations on, saving now and then, and when they end for whatever reason."""
        due = time.monotonic() + _SECONDS_BETWEEN_CHECKPOINTS
        unsaved = False
        try:
            for evaluation in found:
                unsaved = True
                if time.monotonic() >= due:
                    began = time.process_time()
                    unsaved = not self._try_to_save(checkpoint, patience=0)
                    pause = (time.process_time() - began) / _CHECKPOINT_SHARE
                    due = time.monotonic() + max(pause, _SECONDS_BETWEEN_CHECKPOINTS)
                yield evaluation
        finally:
            if unsaved:
                self._try_to_save(checkpoint, patience=_PATIENCE_AT_THE_END)

    def _try_to_save(self, checkpoint: Checkpoint, patience: float) -> bool:
        """Returns whether it saved. A file that a virus scanner holds must not end a run."""
        try:
            write_files(self.path, {CHECKPOINT: checkpoint_bytes(checkpoint)}, patience=patience)
        except InputError:
            self._failing_since = self._failing_since or time.monotonic()
            if time.monotonic() - self._failing_since > _SECONDS_WITHOUT_CHECKPOINT:
                raise
            return False
        self._failing_since = 0.0
        return True

    def finish(self, result: Result, report_files: Reporter) -> None:
        """Write all the run's files. The presets that the user has saved here are kept."""
        own = {
            name: refreshed(preset, run_of(result))
            for name, preset in own_presets(self._stored_presets).items()
        }
        result.presets |= own | own_presets(result.presets)
        files = data_files(result) | report_files(result)
        run_outputs(self.path, files).write(files, patience=_PATIENCE_AT_THE_END)

    def save(self, result: Result, report_files: Reporter) -> None:
        """Write a finished run, unless the folder holds another one."""
        self.lock()
        if self.stored and run_of(load_run(self.path)) != run_of(result):
            raise InputError(f"{self.path} holds another run. Delete it, or choose another folder.")
        self._keep_own_presets()
        self.finish(result, report_files)

    def add_presets(self, result: Result) -> None:
        self.lock()
        self._keep_own_presets()
        presets = self._stored_presets | result.presets
        files = preset_files(run_of(result), presets)
        run_outputs(self.path, files).write(files)

    def _keep_own_presets(self) -> None:
        if (self.path / PRESETS).exists():
            self._stored_presets = load_presets(self.path)


def add_preset(place: Path, name: str, preset: Preset) -> None:
    """Adds a preset to a run or to a presets file, which is made if there is none."""
    path = place / PRESETS if place.is_dir() else place
    if path.name == PRESETS and (path.parent / RUN).exists():
        with RunFolder(path.parent) as folder:
            result = load_run(path.parent)
            check_name(name, preset.rule, result.presets, run_of(result).named)
            result.presets[name] = preset
            folder.add_presets(result)
        return
    check_name(name, preset.rule, load_presets(path) if path.exists() else {})
    content = read_json(path, FORMAT, "") if path.exists() else {"presets": {}}
    content["presets"][name] = asdict(preset)
    write_files(path.parent, {path.name: json_bytes(FORMAT, content)})
