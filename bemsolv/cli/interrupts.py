"""Making Ctrl-C end a command, whichever library it lands in."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_AGAIN = 0.05  # s, in which the callback that lost an interrupt returns


@contextmanager
def sure_interrupts() -> Iterator[None]:
    """After Ctrl-C the block ends in `KeyboardInterrupt`, whatever a library made of it."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed, timers, report = False, [], sys.unraisablehook

    def on_signal(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def on_unraisable(lost: Any) -> None:
        # Python drops what destructors and callbacks raise, and LLVM and JAX have many of them.
        if not issubclass(lost.exc_type, KeyboardInterrupt):
            return report(lost)
        timers.append(threading.Timer(_AGAIN, _thread.interrupt_main))
        return timers[-1].start()

    signal.signal(signal.SIGINT, on_signal)
    sys.unraisablehook = on_unraisable
    try:
        yield
    except Exception:
        if not pressed:
            raise
    finally:
        for timer in timers:
            timer.cancel()
        sys.unraisablehook = report
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
