"""Running tasks here, on this machine's cores, or on a Dask cluster, with the same results."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from typing import Any, Self

from ..values.errors import InputError
from ..values.library_warnings import caught_warnings, for_the_user
from ..values.limits import in_force, limits
from .checkpoint import Checkpoint
from .settings import Settings
from .software import check_same_software, software

Task = Callable[[], Any]
Numbered = Sequence[tuple[int, Task]]
Results = Generator[tuple[int, Any], None, None]

_PAYS, _PAYS_AGAIN = 3.5, 0.1  # seconds of work that repay starting processes, and using them


class Workers:
    """Runs lists of tasks. A task's result depends on the task alone, never on where it ran."""

    def __init__(self, settings: Settings, checkpoint: Checkpoint | None = None) -> None:
        self.settings, self.checkpoint = settings, checkpoint
        self.done, self.known, self._spent = 0, 0, 0.0
        self._stack, self._client, self._started = ExitStack(), None, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(self, tasks: Sequence[Task], keys: Callable[[int], str]) -> list[Any]:
        """The tasks' results, in order. From a checkpoint they come back as JSON has them."""
        store = self.checkpoint
        results = [store.load(keys(index)) if store else None for index in range(len(tasks))]
        left = [(index, task) for index, task in enumerate(tasks) if results[index] is None]
        self.known += len(left)
        with closing(
            self._on_cluster(left) if self.settings.scheduler else self._here(left)
        ) as run:
            for index, result in run:
                results[index] = result
                if store:
                    store.save(keys(index), result)
                self.done += 1
                if self.settings.progress:
                    self.settings.progress(self.done, self.known)
        return results

    def _here(self, tasks: Numbered) -> Results:
        workers, began = self.settings.workers, time.perf_counter()
        for done, (index, task) in enumerate(tasks):
            each, left = (time.perf_counter() - began) / max(done, 1), len(tasks) - done
            # A search is many short lists, so the work behind counts as well as that ahead.
            ahead = each * left if each * done > 0.02 else 0.0
            pays = ahead > _PAYS_AGAIN and (self._started or self._spent + ahead > _PAYS)
            if left > 1 and workers != 1 and (workers or pays):
                yield from self._on_cores(tasks[done:], workers or -1)
                return
            yield index, task()
        self._spent += time.perf_counter() - began if len(tasks) > 1 else 0.0

    def _on_cores(self, tasks: Numbered, workers: int) -> Results:
        from joblib import Parallel, cpu_count, delayed
        from joblib.externals.loky.process_executor import TerminatedWorkerError

        self._started, workers = True, min(workers, max(len(tasks), cpu_count()))
        start = {"initializer": _start_worker, "initargs": (os.getpid(),)}
        parallel = Parallel(workers, backend="loky", return_as="generator_unordered", **start)
        results: Any = parallel(delayed(_Job.run)(job) for job in self._jobs(tasks))
        try:
            for result in results:
                yield _received(*result)
        except TerminatedWorkerError:
            raise _lost("--workers") from None
        finally:
            with warnings.catch_warnings(action="ignore"):
                results.close()  # kills the workers if tasks are left

    def _on_cluster(self, tasks: Numbered) -> Results:
        client = self._client = self._client or self._connect(str(self.settings.scheduler))
        from distributed import KilledWorker, as_completed

        futures = client.map(_Job.run, self._jobs(tasks), pure=False)
        try:
            for future in as_completed(futures, loop=client.loop):
                yield _received(*future.result())  # pyright: ignore[reportAttributeAccessIssue]
        except (KilledWorker, OSError, CancelledError):
            raise _lost("--scheduler") from None
        finally:
            if client.status == "running":
                client.cancel(futures)

    def _jobs(self, tasks: Numbered) -> list["_Job"]:
        lifted, needs = dict(in_force()), software() if self.checkpoint else {}
        return [_Job(index, task, lifted, needs) for index, task in tasks]

    def _connect(self, address: str) -> Any:
        try:
            from distributed import Client
            from distributed.comm.addressing import get_address_host_port
        except ImportError:
            raise InputError(
                "needs Dask: install lotsim with its extra, [dask]", "--scheduler"
            ) from None
        try:
            get_address_host_port(address)  # a client that fails on this hangs as it is discarded
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach {address}: {error}", "--scheduler") from None
        self._stack.callback(client.close)
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(f"no worker joined {address} in a minute", "--scheduler") from None
        return client


@dataclass(frozen=True)
class _Job:
    """A task, the limits that were in force where it was made, and the software that it needs."""

    number: int
    task: Task
    limits: dict[str, float]
    software: dict[str, str]

    def run(self) -> tuple[int, Any, list[str]]:
        """Its number, its result, and what the libraries warned of."""
        check_same_software(self.software)
        with limits(**self.limits), caught_warnings() as caught:
            return self.number, self.task(), for_the_user(caught)


def _received(number: int, result: Any, warned: list[str]) -> tuple[int, Any]:
    """A worker's warnings are given here, as if its task had run here."""
    for text in warned:
        warnings.warn(text, RuntimeWarning, stacklevel=1)
    return number, result


def _start_worker(parent: int) -> None:
    """Ctrl-C is the parent's to handle, and a worker must not outlive a parent that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    """`os.getppid` cannot tell: on Windows it stays the same when the parent dies."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _lost(option: str) -> InputError:
    return InputError(
        "workers were lost before they finished, perhaps because memory ran out; "
        "with --checkpoint, a rerun keeps what was done",
        option,
    )
