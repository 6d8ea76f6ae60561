"""Keeps a virtual machine's host out of a measurement, as far as Linux can tell of it."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Outcome = TypeVar("Outcome")
# A run is made again if the host withheld more than this share of one core's time, up to so many attempts in all.
MOST_WITHHELD = 0.05
ATTEMPTS = 3


def withheld_seconds() -> float:
    """For how long the host has kept the cores from this machine, which Linux calls steal time."""
    try:
        return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")
    except OSError:
        return 0.0


def undisturbed(run: Callable[[], Outcome]) -> Outcome:
    """The outcome of the first attempt that the host left alone, or else of the one that it disturbed least."""
    attempts: list[tuple[float, Outcome]] = []
    while len(attempts) < ATTEMPTS and all(share > MOST_WITHHELD for share, _ in attempts):
        before, began = withheld_seconds(), time.monotonic()
        outcome = run()
        attempts.append(((withheld_seconds() - before) / (time.monotonic() - began), outcome))
    return min(attempts, key=lambda attempt: attempt[0])[1]
