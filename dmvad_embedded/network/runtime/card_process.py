"""A sound card, read in a process of its own.

A read from a stalled card cannot be interrupted, and PortAudio sees only the cards that were there
when it started. A process can be ended and started anew.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
import warnings
from contextlib import suppress

from dmvad_embedded.audio.live import capture
from dmvad_embedded.audio.pcm import Pcm
from dmvad_embedded.errors import DmvadError, DmvadWarning, InputError, warn

_QUEUE_CHUNKS = 64  # about a second
_COMMAND = (sys.executable, "-P", "-c", f"import {__name__} as card; card.serve()")


class CardProcess:
    def __init__(self, device: str | int | None, channels: int, rate: int | None) -> None:
        # In a session of its own, so that Ctrl-C reaches only the node.
        self._process = subprocess.Popen(
            _COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
        )
        assert self._process.stdin
        with suppress(BrokenPipeError):  # `read` reports a process that has ended
            os.write(self._process.stdin.fileno(), pickle.dumps((device, channels, rate)))
        self._messages: queue.Queue[Pcm | str | DmvadError] = queue.Queue(_QUEUE_CHUNKS)
        self._closed = False
        threading.Thread(target=self._collect, daemon=True).start()

    def read(self, timeout: float) -> Pcm | None:
        """The next chunk, or None if there is none in time. Raises what `from_card` did."""
        try:
            while isinstance(message := self._messages.get(timeout=timeout), str):
                warn(message)
        except queue.Empty:
            return None
        if isinstance(message, DmvadError):
            raise message
        return message

    def close(self) -> None:
        """Does not wait, since a process that is stuck in a driver may be slow to end."""
        self._closed = True
        self._process.kill()
        with suppress(queue.Empty):  # make room for the thread's last messages
            for _ in range(_QUEUE_CHUNKS):
                self._messages.get_nowait()

    def _collect(self) -> None:
        assert self._process.stdout
        with self._process, suppress(EOFError, pickle.UnpicklingError):
            while not self._closed:
                self._messages.put(pickle.load(self._process.stdout))
        status = self._process.returncode
        self._messages.put(InputError(f"the sound card's process ended with status {status}"))


def serve() -> None:
    """The process: write chunks, warnings and at last an error, until the node lets go."""
    arguments = pickle.load(sys.stdin.buffer)
    pipe = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # for whatever a driver prints

    def send(message: Pcm | str | DmvadError) -> None:
        pickle.dump(message, pipe)
        pipe.flush()

    def end_with_the_node() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=end_with_the_node, daemon=True).start()
    warnings.simplefilter("default", DmvadWarning)
    warnings.showwarning = lambda message, *details, **named: send(str(message))
    with suppress(BrokenPipeError):
        try:
            for chunk in capture.from_card(*arguments):
                send(chunk)
        except DmvadError as error:
            send(error)
