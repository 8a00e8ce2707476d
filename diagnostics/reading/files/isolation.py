"""Reading in a child process, with a cap on its memory and time.

How far a packed file expands cannot be told beforehand, and a native library that runs out of memory or meets a
damaged file can end its process. In a child, that costs one visitor one message.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

from diagnostics.common.errors import DiagnosticsError, ReadError

from .sizes import Allowance

Result = TypeVar("Result")

_MOST_AT_ONCE = threading.BoundedSemaphore(3)
_POLL_SECONDS = 0.02
# Starting a child takes a second, so one that has done light work waits a while for more.
_IDLE_SECONDS = 30
_LIGHT_BYTES = 300 * 2**20
# Its allowance counts the processor's time, so that a busy server refuses no more than an idle one.
_WAITING_FACTOR = 10
_FAILED = (
    "Reading the file failed part-way: it is damaged, or needs more memory than there is. Save the table again as "
    "CSV, and load that."
)

_idle: list["_Child"] = []
_bookkeeping = threading.Lock()


def isolated(work: Callable[..., Result], *arguments: Any, allowance: Allowance) -> Result:
    """`work(*arguments)`, or a `ReadError` if it passes its allowance or ends its process."""
    with _MOST_AT_ONCE:
        child = _take_idle() or _Child()
        try:
            outcome = child.run(work, arguments, allowance)
        except BaseException:
            child.end()
            raise
        child.rest()
    if isinstance(outcome, BaseException):
        raise outcome
    return outcome


def _take_idle() -> "_Child | None":
    with _bookkeeping:
        child = _idle.pop() if _idle else None
    # After a fork, the idle child belongs to the other process.
    return child if child and child.owner == os.getpid() and child.process.poll() is None else None


class _Child:
    def __init__(self) -> None:
        paths = os.pathsep.join([str(Path(__file__).parents[__name__.count(".")]), *filter(None, sys.path)])
        settings = {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
        # Not multiprocessing, which would run a calling script again, or fork a server that has threads.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
        )
        self.owner, self.usage, self.jobs = os.getpid(), psutil.Process(self.process.pid), 0
        self.refusal: ReadError | None = None

    def run(self, work: Callable[..., Any], arguments: tuple, allowance: Allowance) -> Any:
        assert self.process.stdin and self.process.stdout
        self.jobs, done = self.jobs + 1, threading.Event()
        watcher = threading.Thread(target=self._watch, args=(allowance, done), daemon=True)
        watcher.start()
        try:
            pickle.dump((work, arguments, allowance), self.process.stdin, protocol=5)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except MemoryError as error:
            raise allowance.out_of_memory() from error
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            raise self.refusal or ReadError(_FAILED) from error
        finally:
            done.set()
            watcher.join()

    def _watch(self, allowance: Allowance, done: threading.Event) -> None:
        deadline = time.monotonic() + _WAITING_FACTOR * allowance.seconds
        with suppress(psutil.Error):
            used_before = self._usage()[1]
            while not self.refusal and not done.wait(_POLL_SECONDS):
                memory, used = self._usage()
                if memory > allowance.memory:
                    self.refusal = allowance.out_of_memory()
                elif used - used_before > allowance.seconds or time.monotonic() > deadline:
                    self.refusal = allowance.out_of_time()
            if self.refusal:
                self.process.kill()

    def _usage(self) -> tuple[int, float]:
        """Bytes and processor seconds. On Windows, a virtual environment's Python is a launcher with a child."""
        family = [self.usage, *self.usage.children()] if os.name == "nt" else [self.usage]
        return sum(each.memory_info().rss for each in family), sum(sum(each.cpu_times()[:2]) for each in family)

    def rest(self) -> None:
        with _bookkeeping, suppress(psutil.Error):
            if not _idle and not self.refusal and self._usage()[0] < _LIGHT_BYTES:
                _idle.append(self)
                timer = threading.Timer(_IDLE_SECONDS, self._retire, [self.jobs])
                timer.daemon = True
                timer.start()
                return
        self.end()

    def _retire(self, jobs: int) -> None:
        with _bookkeeping:
            if self in _idle and self.jobs == jobs:
                _idle.remove(self)
                self.end()

    def end(self) -> None:
        self.process.kill()
        with suppress(OSError, ValueError):
            self.process.communicate()


def serve() -> None:
    """The child's side: answer each request, until the parent closes the pipe."""
    import faulthandler

    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a library prints must not spoil an answer
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # short of memory, Linux ends this process first
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        work, arguments, allowance = pickle.load(sys.stdin.buffer)
        # In case the parent is no longer there to watch.
        faulthandler.dump_traceback_later(2 * _WAITING_FACTOR * allowance.seconds, exit=True)
        pickle.dump(_outcome(work, arguments, allowance), answers, protocol=5)
        answers.flush()
        faulthandler.cancel_dump_traceback_later()
        del arguments


def _outcome(work: Callable[..., Any], arguments: tuple, allowance: Allowance) -> Any:
    import traceback

    try:
        return work(*arguments)
    except DiagnosticsError as error:
        return error
    except MemoryError:
        return allowance.out_of_memory()
    except Exception:  # a fault of our own, which the parent raises
        return RuntimeError(traceback.format_exc())
