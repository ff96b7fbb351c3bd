"""Importing a large library without waiting for the parts of it that a short-lived process never uses."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.metadata import PackageNotFoundError, version
from types import ModuleType


@contextmanager
def postponed(entries: Iterable[str]) -> Iterator[None]:
    """Within the block, importing one of these modules gives a placeholder, which imports it when it is first used.

    An entry is a module's name, followed by the functions that may be imported from it without using it. What a module
    does merely by being imported is postponed too, so this is only for a process of our own.
    """
    functions = {name: rest for name, *rest in map(str.split, entries)}
    finder = _Finder(dict(functions))
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        for name in functions:
            _forget(name)


def postponed_in(distribution: str, release: str, entries: Iterable[str]) -> AbstractContextManager[None]:
    """Only for the release on which the entries were tested. Any other is imported whole."""
    return postponed(entries if is_release(distribution, release) else ())


@contextmanager
def absent(*names: str) -> Iterator[None]:
    """Within the block these packages seem not to be installed, so a library skips its optional support for them."""
    hidden = [name for name in names if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]


def is_release(distribution: str, release: str) -> bool:
    """Whether the installed one is of a series such as '2.13'. What a library can do without differs between them."""
    try:
        return version(distribution).startswith(f"{release}.")
    except PackageNotFoundError:
        return False


class _Placeholder(ModuleType):
    def __getattr__(self, attribute: str) -> object:
        if attribute.startswith("__") and attribute != "__all__":  # `inspect` asks every module for its file
            raise AttributeError(attribute)
        return getattr(_real(self.__name__), attribute)


class _Finder(Loader):
    def __init__(self, waiting: dict[str, list[str]]) -> None:
        self._waiting = waiting

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        is_ours = name in self._waiting or _is_placeholder(name.rpartition(".")[0])
        return ModuleSpec(name, self, is_package=True) if is_ours else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Placeholder(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        functions = self._waiting.pop(name, [])  # the next import of this name is the real one
        vars(module).update({function: _forwarding(name, function) for function in functions})
        if _is_placeholder(package := name.rpartition(".")[0]):  # importing from inside a package is a use of it
            _forget(package)
            _real(name)


def _forwarding(module: str, function: str) -> Callable[..., object]:
    return lambda *arguments, **options: getattr(_real(module), function)(*arguments, **options)


def _real(name: str) -> ModuleType:
    _forget(name)
    return import_module(name)


def _forget(name: str) -> None:
    if _is_placeholder(name):
        del sys.modules[name]


def _is_placeholder(name: str) -> bool:
    return isinstance(sys.modules.get(name), _Placeholder)
