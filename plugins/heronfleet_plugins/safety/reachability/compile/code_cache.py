"""Keeps compiled code on disk between runs. Whatever goes wrong here, the cost is only a compilation."""

import contextlib
import ctypes
import functools
import gc
import hashlib
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import jax
from jax.experimental import serialize_executable
from jaxlib import xla_client

_FORMAT = b"heronfleet tube 1\n"
_MOST_FILES = 200
_LONGEST_WAIT_S = 120.0  # for another process that is compiling the same code


@functools.cache
def processor() -> Any:
    """A device that runs code on the calling thread, even where jax has a GPU.

    jax's own would hand each call to a pool of threads, which spin while they wait. It is left as the host set it.
    """
    client: Any = xla_client.make_cpu_client(asynchronous=False, num_devices=1)
    return client.devices()[0]


def fetch(key: str | None, compile_code: Callable[[], Any], example: Any) -> Callable[..., Any]:
    """The code kept under `key`, which is compiled if there is none. It must accept `example`."""
    folder = _folder()
    if key is None or folder is None:
        return _compile(compile_code)
    path = folder / f"{key}.code"
    if code := _load(path, example):
        return code
    with _one_at_a_time(path.with_suffix(".lock")):
        if code := _load(path, example):
            return code
        code = _compile(compile_code)
        _store(path, code)
        return code


def _folder() -> Path | None:
    """What is kept there gets run, so it must be a folder that nobody else can write to."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "heronfleet", "tubes")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):  # no home, or a read-only one
        return None
    private = sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)
    return folder if private else None


def _compile(compile_code: Callable[[], Any]) -> Callable[..., Any]:
    code: Callable[..., Any] = compile_code()
    gc.collect()
    # The compiler frees most of what it took, but glibc keeps that until it is asked.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
    return code


def _seal(path: Path, body: bytes) -> bytes:
    return _FORMAT + hashlib.sha256(path.name.encode() + body).digest()


def _load(path: Path, example: Any) -> Callable[..., Any] | None:
    try:
        stored, start = path.read_bytes(), len(_seal(path, b""))
        if stored[:start] != _seal(path, stored[start:]):
            return None
        device = processor()
        body, takes, gives = pickle.loads(stored[start:])
        code: Callable[..., Any] = serialize_executable.deserialize_and_load(
            body, takes, gives, backend=device.client, execution_devices=[device]
        )
        code(example).block_until_ready()  # XLA finds that a function is missing only when it is called
    except (OSError, jax.errors.JaxRuntimeError):
        return None
    with contextlib.suppress(OSError):
        path.touch()
    return code


def _store(path: Path, code: Any) -> None:
    draft = path.with_suffix(f".{os.getpid()}.draft")
    with contextlib.suppress(OSError, ValueError, NotImplementedError, jax.errors.JaxRuntimeError):
        body = pickle.dumps(serialize_executable.serialize(code))
        draft.write_bytes(_seal(path, body) + body)
        draft.replace(path)
        for unused in sorted(path.parent.iterdir(), key=lambda file: file.stat().st_mtime)[:-_MOST_FILES]:
            unused.unlink()


@contextlib.contextmanager
def _one_at_a_time(path: Path) -> Iterator[None]:
    """Agents that start together wait for the first to compile. The lock goes with its holder, however that ends."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(ImportError, OSError):  # a system or a disk that has no locks
            import fcntl

            file, deadline = held.enter_context(path.open("w")), time.monotonic() + _LONGEST_WAIT_S
            while time.monotonic() < deadline:
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.05)
        yield
