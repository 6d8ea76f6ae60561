#!/usr/bin/env python3
"""Kills runs with SIGKILL at random moments, and checks that every last checkpoint resumes to the right answer."""

import argparse
import json
import random
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

SCENARIO = ["phold-small", "--end", "200", "--set", "model.lps=64"]
LOG = ["--events", "events.jsonl", "--events-lp", "0"]
SAVE = ["--checkpoint", "run.ckpt", "--checkpoint-every", "5ms"]


@dataclass(frozen=True)
class Answer:
    """All that must not depend on how a run was broken up."""

    result: dict[str, object]
    log: bytes


def finish(program: Path, arguments: Sequence[str], folder: Path) -> Answer:
    """Runs to the end in `folder`."""
    command = [str(program), "run", *arguments, *LOG, "--json", "-"]
    ran = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if ran.returncode != 0:
        raise SystemExit(f"{' '.join(command)} failed in {folder}:\n{ran.stderr}")
    result = json.loads(ran.stdout)
    keys = ["outcome", "events", "digest", "model"]
    return Answer({key: result[key] for key in keys}, (folder / "events.jsonl").read_bytes())


def machine(rng: random.Random) -> list[str]:
    """The flags of a random machine."""
    return ["--nodes", str(rng.randint(1, 3)), "--balance", rng.choice(["off", "shuffle"]), "--no-pin"]


def kill(program: Path, arguments: Sequence[str], folder: Path, delay: float) -> bool:
    """Kills a run `delay` seconds after its first checkpoint. Tells whether it was still going."""
    command = [str(program), "run", *arguments, *LOG, *SAVE]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not (folder / "run.ckpt").exists():
            time.sleep(0.001)
        time.sleep(delay)
        process.kill()
    if process.returncode > 0:
        raise SystemExit(f"{' '.join(command)} failed in {folder}")
    return process.returncode < 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("target/release/nullcube"))
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("scenario", nargs="*", default=SCENARIO, help="after --, a scenario and its flags")
    options = parser.parse_args()
    program, rng = options.program.resolve(), random.Random(options.seed)

    with tempfile.TemporaryDirectory() as name:
        began = time.monotonic()
        expected = finish(program, [*options.scenario, "--engine", "sequential"], Path(name))
        seconds = time.monotonic() - began

    kills, while_saving, too_late = 0, 0, 0
    while kills < options.kills:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            if not kill(program, [*options.scenario, *machine(rng)], folder, rng.uniform(0, seconds)):
                too_late += 1
                if too_late > 20 + 10 * kills:
                    raise SystemExit("the runs end before they can be killed; give a longer scenario")
                continue
            kills += 1
            while_saving += (folder / "run.ckpt.partial").exists()
            found = finish(program, ["--resume", "run.ckpt", *machine(rng)], folder)
            if found != expected:
                raise SystemExit(f"kill {kills} led to another log or result: {found.result}, not {expected.result}")
    print(f"{kills} kills, {while_saving} of them while saving; each resumed to the right result and event log")


if __name__ == "__main__":
    main()
