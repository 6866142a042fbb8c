"""The process behind the extension. It reads requests from its standard input, and ends when that closes.

It opens no port, and runs only declared formulas and buttons.
"""

import json
import os
import sys
import threading
import time
from typing import Any


def _beat(lock: threading.Lock, busy: threading.Event, replies: Any) -> None:
    """Tells a slow answer from a hung worker, and ends a busy worker whose Calc has gone."""
    while busy.wait():
        time.sleep(1)
        with lock:
            try:
                if busy.is_set():
                    replies.write(b"\n")
                    replies.flush()
            except OSError:
                os._exit(0)


def main() -> None:
    replies, lock, busy = os.fdopen(os.dup(1), "wb"), threading.Lock(), threading.Event()
    # Nothing that a library prints may pass for a reply.
    os.dup2(2, 1)
    threading.Thread(target=_beat, args=(lock, busy, replies), daemon=True).start()

    def tell(stage: str, share: float) -> None:
        with lock:
            replies.write(b"#" + json.dumps([stage, share]).encode() + b"\n")
            replies.flush()

    for line in sys.stdin.buffer:
        busy.set()
        # Not at the top: loading the science can take longer than Calc would wait in silence.
        from chamberflux_xl.hosts.libreoffice.requests import answer

        reply = json.dumps(answer(json.loads(line), tell)).encode() + b"\n"
        with lock:
            busy.clear()
            replies.write(reply)
            replies.flush()


if __name__ == "__main__":
    main()
