"""Makes Ctrl-C end a command wherever it falls: in an import, in a finalizer, or in a callback of the compiler."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

INTERRUPTED = 130
_RETRY_SECONDS = 0.02


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """Raise `KeyboardInterrupt` for Ctrl-C, even where Python drops it or a library turns it into another error."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    heard, report_dropped, retries = [], sys.unraisablehook, list[threading.Timer]()

    def interrupt(*_: object) -> NoReturn:
        heard.append(True)
        raise KeyboardInterrupt

    def retry(dropped: Any) -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
            retries[-1].start()
        elif not heard:  # an interrupt leaves half-made objects, whose finalizers may fail
            report_dropped(dropped)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = retry
    try:
        yield
    except Exception:
        if heard:
            raise KeyboardInterrupt from None
        raise
    finally:
        for timer in retries:
            timer.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = report_dropped
