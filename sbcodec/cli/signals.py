"""Ctrl-C and `kill`."""

import contextlib
import os
import signal
import threading
import time

INTERRUPTED = 130
MESSAGE = "sbc: interrupted"
_PATIENCE_SECONDS = 0.7


def stop_on_signals() -> None:
    """Either raises KeyboardInterrupt, which cleans up. If a library's long call delays that, the process ends."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # This fails on Windows before Python 3.12, and where no thread can start.
    with contextlib.suppress(AttributeError, OSError, RuntimeError):
        waiting, waking = os.pipe()
        os.set_blocking(waking, False)
        signal.set_wakeup_fd(waking)
        threading.Thread(target=_end_after_signal, args=(waiting,), daemon=True).start()


def _end_after_signal(waiting: int) -> None:
    os.read(waiting, 1)
    time.sleep(_PATIENCE_SECONDS)
    with contextlib.suppress(OSError):
        os.write(2, f"\n{MESSAGE}\n".encode())
    os._exit(INTERRUPTED)  # Outputs get their names only when whole, so none is left in part.
