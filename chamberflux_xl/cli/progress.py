"""Progress on the terminal."""

import sys
import time

_QUIET_SECONDS = 2.0


class ProgressLines:
    """A line every few seconds, so that a short run shows none."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, stage: str, share: float) -> None:
        if time.monotonic() - self._last > _QUIET_SECONDS:
            self._last = time.monotonic()
            print(f"{stage}: {share:.0%}" if share else f"{stage} ...", file=sys.stderr, flush=True)
