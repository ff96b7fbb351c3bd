"""A second Python process that loads a slow library while this one works, and then takes the calls that need it."""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Lock
from typing import IO, Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class SideProcess:
    """The calls that need one slow library, which `load` loads. They run in this process unless it is `running`."""

    def __init__(self, load: Callable[[], object]) -> None:
        self.load, self.child = load, _Child()

    def call(self, function: Callable[P, T], /, *arguments: P.args, **options: P.kwargs) -> T:
        """What it takes and gives must be picklable. Raises `ChildProcessError` if the other process dies in it."""
        return self.child.call(function, *arguments, **options)

    def call_anywhere(self, function: Callable[P, T], /, *arguments: P.args, **options: P.kwargs) -> T:
        """For a function that changes nothing, and so can be called again here if the other process dies."""
        try:
            return self.call(function, *arguments, **options)
        except ChildProcessError:
            return function(*arguments, **options)


@contextmanager
def running(*sides: SideProcess) -> Iterator[None]:
    """One process for them all. It ends with the block, or when this process dies."""
    child = _Child()
    child.start([side.load for side in sides])
    for side in sides:
        side.child = child
    try:
        yield
    finally:
        child.stop()


class _Child:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._is_ready = Lock(), False

    def start(self, loaders: list[Callable[[], object]]) -> None:
        command = [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"]
        with suppress(OSError):  # if it cannot start, the calls run here
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
            _send(self._process.stdin, loaders)

    def call(self, function: Callable[P, T], /, *arguments: P.args, **options: P.kwargs) -> T:
        with self._lock:
            process = self._ready()
            if process is not None:
                try:
                    _send(process.stdin, (function, arguments, options))
                    result, error = _receive(process.stdout)
                except BaseException as fault:
                    self.stop()
                    if isinstance(fault, OSError | EOFError | pickle.UnpicklingError):
                        raise ChildProcessError("the process that did the work was ended") from None
                    raise
                if error is not None:
                    raise error
                return result  # type: ignore[no-any-return]
        return function(*arguments, **options)

    def _ready(self) -> subprocess.Popen[bytes] | None:
        if self._process is not None and not self._is_ready:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                self._is_ready = _receive(self._process.stdout) is True
        if self._process is not None and (not self._is_ready or self._process.poll() is not None):
            self.stop()
        return self._process

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()


def _serve() -> None:
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not reach the answers
    gc.disable()  # while libraries load, searching them for cycles is a waste
    for load in _receive(requests):
        load()
    gc.freeze()
    gc.enable()
    _send(answers, True)
    with suppress(EOFError):
        while True:
            function, arguments, options = _receive(requests)
            try:
                answer: tuple[object, Exception | None] = (function(*arguments, **options), None)
            except Exception as error:
                answer = (None, error)
            _send(answers, answer)


def _send(pipe: IO[bytes] | None, message: object) -> None:
    assert pipe is not None
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _receive(pipe: IO[bytes] | None) -> Any:
    """The pipe joins two processes of our own, and nothing else can write to it."""
    assert pipe is not None
    return pickle.load(pipe)
