"""A call to be made on another machine, but only by the same simrel as ours.

A parcel is a pickle that makes its call when it is loaded. Dask sees only bytes and `pickle.loads`, so a machine with
another simrel, or none, raises an ordinary error. Given our objects themselves, it would use them in silence, or crash.
"""

import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

from simrel.errors import CannotAnswer
from simrel.support.version import __version__

_PACKAGES = ("simrel", "analytic", "validation")


class OtherVersion(CannotAnswer):
    """A parcel was opened by another simrel. Its argument is the stamp of that one."""


def stamp_of(root: Path) -> str:
    """The version, and a fingerprint of the modules under a folder, whatever their line ends."""
    paths = (path.relative_to(root) for package in _PACKAGES for path in (root / package).rglob("*.py"))
    modules = [path for path in paths if all(map(str.isidentifier, path.with_suffix("").parts))]
    digest = hashlib.sha256()
    for name in sorted(path.as_posix() for path in modules):
        digest.update(b"\n".join([name.encode(), *(root / name).read_bytes().splitlines(), b""]))
    return f"{__version__} (source {digest.hexdigest()[:12]})"


#: Taken on import, since a process keeps running its old code after an upgrade.
STAMP = stamp_of(Path(__file__).parents[3])


def parcel(function: Callable[..., Any], *arguments: Any) -> bytes:
    """Bytes that `pickle.loads` turns into the result of a call."""
    import cloudpickle

    return pickle.dumps(_Sealed(cloudpickle.dumps((function, arguments))))


class _Sealed:
    def __init__(self, call: bytes) -> None:
        self.call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return _open, (STAMP, self.call)


def _open(stamp: str, call: bytes) -> Any:
    if stamp != STAMP:
        raise OtherVersion(STAMP)
    function, arguments = pickle.loads(call)
    return function(*arguments)


def fault_in(error: object) -> str:
    """What an error from a parcel says of the machine that opened it; nothing, if the machine is not at fault."""
    if isinstance(error, OtherVersion):
        return f"has simrel {error}"
    if not isinstance(error, ImportError):
        return ""
    if error.name == "simrel":
        return "does not have simrel"
    return "has another version of simrel" if error.name in (__package__, __name__) else f"lacks a module ({error})"
