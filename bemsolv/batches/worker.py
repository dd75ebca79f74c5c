"""A local worker: it calls each pickled task on standard input, and pickles the answer back."""

import os
import pickle
import sys
from queue import SimpleQueue
from threading import Thread
from typing import Any


def serve() -> None:
    # Whatever a library prints must not end up among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    tasks: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            # The pipe closes when the batch ends or is killed. Leave at once, even mid-solve.
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    try:
        while True:
            answers.write(pickle.dumps(pickle.loads(tasks.get())()))
            answers.flush()
    except BrokenPipeError:
        os._exit(0)


if __name__ == "__main__":
    serve()
