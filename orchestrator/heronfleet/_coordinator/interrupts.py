"""Ctrl-C, and the signals that mean the same."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def stop_requests(absorb: Callable[[bool], bool] | None = None) -> Iterator[Callable[[], bool]]:
    """Turn the first signal into a flag, so that the run stops between ticks with its log whole.

    `absorb` may take Ctrl-C, or the loss of the terminal, for something else. It is told which by True for Ctrl-C.
    """
    asked = threading.Event()

    def handle(number: int, frame: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        if not (absorb and number != signal.SIGTERM and absorb(number == signal.SIGINT)):
            asked.set()

    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    ignored = (signal.SIG_IGN, None)  # as under nohup
    earlier = {n: signal.signal(n, handle) for n in numbers if in_main_thread and signal.getsignal(n) not in ignored}
    try:
        yield asked.is_set
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
