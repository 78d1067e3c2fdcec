"""Running a compiled simulation many times from power-up, without building it again."""

import multiprocessing
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def in_fork(function: Callable[[], T]) -> T:
    """Call `function` in a copy of this process, so that it leaves every simulation untouched."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(function()))
    child.start()
    sender.close()
    with receiver:
        try:
            return receiver.recv()
        finally:
            child.join()
