"""The one worker process, spoken to in lines of JSON over its standard input and output."""

from __future__ import annotations

import json
import os
import queue
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

# A working worker sends an empty line every second.
SILENCE_SECONDS = 10.0
# After a failure, calls fail at once for this long. Else each of a thousand cells would wait in turn.
REST_SECONDS = 30.0
# Begins a line with a stage's name and the share of it that is done.
_PROGRESS = b"#"
Progress = Callable[[str, float], None]


class WorkerFailed(Exception):
    pass


class _TooSlow(WorkerFailed):
    pass


class Worker:
    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._process: subprocess.Popen[bytes] | None = None
        self._lines: queue.Queue[bytes] = queue.Queue()
        self._lock = threading.Lock()
        self._resting_until = 0.0
        self._is_showing_progress = False
        self._stand_in: Worker | None = None

    def ask(self, request: dict[str, Any], seconds: float, progress: Progress | None = None) -> Any:
        """A worker that has crashed or fallen silent is replaced, and asked once more."""
        if self._is_showing_progress:
            # Calc may calculate a cell, or run another window's button, while it draws the progress.
            self._stand_in = self._stand_in or Worker(self._command)
            return self._stand_in.ask(request, seconds, progress)
        line = json.dumps(dict(request, progress=True) if progress else request).encode() + b"\n"
        with self._lock:
            if time.monotonic() < self._resting_until:
                raise WorkerFailed("it failed a moment ago")
            for is_last in (False, True):
                try:
                    return self._exchange(line, time.monotonic() + seconds, progress)
                except (WorkerFailed, OSError, ValueError) as error:
                    self.stop()
                    if is_last or isinstance(error, _TooSlow):
                        self._resting_until = time.monotonic() + REST_SECONDS
                        raise WorkerFailed(str(error)) from error
        return None

    def wake(self) -> bool:
        """Allow another try at once. Returns whether a call has failed since the last waking."""
        failed, self._resting_until = self._resting_until > 0, 0.0
        return failed

    def stop(self) -> None:
        if self._stand_in:
            self._stand_in.stop()
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def _exchange(self, line: bytes, deadline: float, progress: Progress | None) -> Any:
        process = self._process or self._start()
        # In a thread, because writing to a worker that does not read would block Calc.
        threading.Thread(target=_write, args=(process.stdin, line), daemon=True).start()
        while time.monotonic() < deadline:
            try:
                reply = self._lines.get(timeout=SILENCE_SECONDS)
            except queue.Empty:
                raise WorkerFailed("it stopped answering") from None
            if not reply:
                raise WorkerFailed("it ended")
            if reply.startswith(_PROGRESS) and progress:
                self._show(progress, *json.loads(reply[1:]))
            elif reply.strip():
                return json.loads(reply)
        raise _TooSlow("it took too long")

    def _show(self, progress: Progress, stage: str, share: float) -> None:
        self._is_showing_progress = True
        try:
            progress(stage, share)
        finally:
            self._is_showing_progress = False

    def _start(self) -> subprocess.Popen[bytes]:
        # LibreOffice points these at its own Python and libraries.
        environment = {
            k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "LD_LIBRARY_PATH", "DYLD_"))
        }
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            cwd=Path(self._command[0]).anchor,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._lines = queue.Queue()
        threading.Thread(target=_read, args=(self._process.stdout, self._lines), daemon=True).start()
        return self._process


def _write(stream: IO[bytes], line: bytes) -> None:
    # The reader notices a worker that has gone.
    with suppress(OSError, ValueError):
        stream.write(line)
        stream.flush()


def _read(stream: IO[bytes], lines: queue.Queue[bytes]) -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(b"")
