#!/usr/bin/env python3
"""Measure ROSS, ROOT-Sim, PARSIR and NeXosim beside nullcube on the bundled PHOLD cases.

Prints Markdown: median million events a second, then the flags used. Every time is
the program's own, which leaves out start-up. Run it on a quiet machine. Each peer is
optional. A peer that would take longer than --longest runs to an earlier end time,
and its figure is marked.

--ross is ROSS's own PHOLD (models/phold). It is started by mpirun-isolated.sh, so
that it has no network but loopback.

The other programs are PHOLDs that take --lps=, --start-events=, --lookahead=, --mean=,
--remote= and --end=. Each LP starts by sending itself --start-events events. A delay is
the lookahead plus an exponential draw of that mean. With the chance --remote, a hop's
target is drawn from all LPs. The program must send nothing past the end, and print only
{"events": committed events, "wall_seconds": run time} on its standard output.

--rootsim is ROOT-Sim's PHOLD (test/integration/phold.c), adapted to do so. It also
takes --serial, --threads= and --ckpt-interval=.

--parsir also takes --threads=, --slots= (the length of each LP's calendar, in
lookaheads) and --claim= (how many LPs a thread claims at once; with 0, each thread keeps
a fixed share). PARSIR's sizes are constants, so this may be a script that builds and runs
it. Mend PARSIR first: at commit 2fd77bd its queue inserts one place late, so that events
run out of order, and its Expent is not exponential.

--nexosim has a model for each LP. It also takes --threads= and --mailbox= (a capacity).
"""

import argparse
import json
import math
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from host import undisturbed

CASES = ("small", "large", "remote", "tight")
CORES = 2
# The simulators draw different random numbers, so their counts agree only closely.
TOLERANCE = 0.01
ISOLATED_MPIRUN = Path(__file__).resolve().with_name("mpirun-isolated.sh")
# A slow peer's run may be cut to the case's end time over one of these.
CUTS = (2, 4, 8, 16)
# A cut run still lasts this many mean delays, so that events go on to cause others.
FEWEST_HOPS = 2
CUT_MARK = "†"


class Failure(Exception):
    """A reason why the comparison cannot be trusted."""


@dataclass(frozen=True)
class Workload:
    """A PHOLD case as nullcube reports it, so that the scenario is its only definition."""

    lps: int
    events_per_lp: int
    lookahead: float
    mean: float
    remote: float
    end: float
    # nullcube's count of events for each end time that a peer may be given.
    events_until: dict[float, int]

    def flags(self) -> str:
        return (
            f"--lps={self.lps} --start-events={self.events_per_lp} --lookahead={self.lookahead:g} "
            f"--mean={self.mean:g} --remote={self.remote:g}"
        )


@dataclass(frozen=True)
class Run:
    events: int
    seconds: float


@dataclass
class Setting:
    """One way to run one simulator on one case, and the runs made so far."""

    program: Sequence[str]
    flags: str
    read: Callable[[str], Run]
    may_cut: bool = True
    end: float = math.nan
    # Seconds so far, with start-up and any trial.
    spent: float = 0.0
    runs: list[Run] = field(default_factory=list)

    def all_flags(self) -> str:
        return f"{self.flags} --end={self.end:g}"

    def rate(self) -> float:
        return statistics.median(run.events / run.seconds / 1e6 for run in self.runs)


def output_of(command: Sequence[str]) -> str:
    # ROSS leaves a statistics file in its working directory.
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(
            command, cwd=scratch, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )
    if done.returncode != 0:
        said = (done.stdout[-1000:] + done.stderr[-2000:]).strip()
        raise Failure(f"`{shlex.join(command)}` ended with status {done.returncode}\n{said}")
    return done.stdout


def read_json(output: str) -> Run:
    report = json.loads(output)
    return Run(int(report["events"]), float(report["wall_seconds"]))


def read_ross(output: str) -> Run:
    events = re.search(r"Net Events Processed\s+(\d+)", output)
    seconds = re.search(r"Running Time = ([\d.]+) seconds", output)
    if not events or not seconds:
        raise ValueError("no `Net Events Processed` and `Running Time`")
    return Run(int(events[1]), float(seconds[1]))


def workload_of(nullcube: str, case: str) -> Workload:
    """Run the case to each end time, which also warms the machine up."""

    def report_of(*flags: str) -> Any:
        return json.loads(output_of([nullcube, "run", f"phold-{case}", "--json", "-", *flags]))

    try:
        report = report_of()
        scenario = report["scenario"]
        model = {key: scenario["model"][key] for key in ("lps", "events_per_lp", "lookahead", "mean", "remote")}
        end = scenario["end"]
        earliest = FEWEST_HOPS * (model["lookahead"] + model["mean"])
        cut_ends = [end / cut for cut in CUTS if end / cut >= earliest]
        events_until = {cut_end: report_of(f"--end={cut_end:g}")["events"] for cut_end in cut_ends}
        return Workload(**model, end=end, events_until={end: report["events"]} | events_until)
    except (ValueError, KeyError, TypeError) as error:
        raise Failure(f"{nullcube} printed no nullcube report: {error}") from error


def nullcube_settings(program: str, case: str) -> dict[str, list[Setting]]:
    def on(nodes: int) -> list[Setting]:
        return [Setting([program], f"run phold-{case} --nodes {nodes} --json -", read_json, may_cut=False)]

    return {"nullcube, 1 node": on(1), f"nullcube, {CORES} nodes": on(CORES)}


def mpi_launch(mpirun: Sequence[str] | None, ranks: str) -> list[str]:
    if mpirun is None:
        return [str(ISOLATED_MPIRUN), ranks, "shared-memory"]
    return [*mpirun, "-np", ranks]


def ross_settings(program: str, mpirun: Sequence[str] | None, load: Workload) -> dict[str, list[Setting]]:
    def on(ranks: int, *tunings: str) -> list[Setting]:
        # ROSS counts LPs by the rank, and takes the lookahead out of --mean before it draws.
        model = (
            f"--nlp={load.lps // ranks} --start-events={load.events_per_lp} --lookahead={load.lookahead:g} "
            f"--mean={load.lookahead + load.mean:g} --remote={load.remote:g}"
        )
        launch = [*mpi_launch(mpirun, str(ranks)), program]
        return [Setting(launch, f"{model} {tuning}", read_ross) for tuning in tunings]

    # A batch ends with the safe window, so any further pass before the next GVT would be idle.
    conservative = "--synch=2 --extramem=16384 --batch=8192 --gvt-interval=1"
    speculate = "--synch=3 --extramem=16384"
    if load.lookahead >= 1:
        # Optimism held within the lookahead never rolls back.
        optimistic = [f"{speculate} --batch=1024 --gvt-interval=1 --max-opt-lookahead=1"]
    else:
        optimistic = [
            f"{speculate} --batch=16 --gvt-interval=16 --nkp=16",
            f"{speculate} --batch=8 --gvt-interval=64 --nkp=128 --max-opt-lookahead=1",
            f"{speculate} --batch=64 --gvt-interval=2 --nkp=64",
        ]
    return {
        "ROSS sequential": on(1, "--synch=1"),
        "ROSS conservative": on(CORES, conservative),
        "ROSS optimistic": on(CORES, *optimistic),
    }


def tuned(program: str, load: Workload, *tunings: str) -> list[Setting]:
    return [Setting([program], f"{load.flags()} {tuning}", read_json) for tuning in tunings]


def rootsim_settings(program: str, load: Workload) -> dict[str, list[Setting]]:
    # An interval of 0 lets ROOT-Sim choose.
    threads = [f"--threads={CORES} --ckpt-interval={interval}" for interval in (0, 16)]
    return {
        "ROOT-Sim serial": tuned(program, load, "--serial"),
        f"ROOT-Sim, {CORES} threads": tuned(program, load, *threads),
    }


def parsir_settings(program: str, load: Workload) -> dict[str, list[Setting]]:
    # A short calendar stays in cache, but the delays that outrun it wait in a list that every epoch searches.
    slots = [2 ** math.ceil(math.log2(1 + means * load.mean / load.lookahead)) for means in (5, 10)]
    one = [f"--threads=1 --slots={count} --claim=0" for count in slots]
    several = [f"--threads={CORES} --slots={count} --claim={claim}" for count in slots for claim in (0, 64)]
    return {"PARSIR, 1 thread": tuned(program, load, *one), f"PARSIR, {CORES} threads": tuned(program, load, *several)}


def nexosim_settings(program: str, load: Workload) -> dict[str, list[Setting]]:
    # NeXosim runs in parallel only what happens at one instant, and PHOLD's events seldom tie. So a second thread
    # adds only a wake-up to every event, which makes it several times slower, and a mailbox needs only one place.
    return {"NeXosim, 1 thread": tuned(program, load, "--threads=1 --mailbox=1")}


def rivals_of(args: argparse.Namespace, case: str, load: Workload) -> dict[str, list[Setting]]:
    rivals = nullcube_settings(args.nullcube, case)
    if args.ross:
        rivals |= ross_settings(args.ross, args.mpirun, load)
    if args.rootsim:
        rivals |= rootsim_settings(args.rootsim, load)
    if args.parsir:
        rivals |= parsir_settings(args.parsir, load)
    if args.nexosim:
        rivals |= nexosim_settings(args.nexosim, load)
    return rivals


def measure(setting: Setting, load: Workload) -> None:
    command = [*setting.program, *setting.all_flags().split()]
    expected = load.events_until[setting.end]
    began = time.monotonic()
    output = undisturbed(lambda: output_of(command))
    setting.spent += time.monotonic() - began
    try:
        run = setting.read(output)
    except (ValueError, KeyError, TypeError) as error:
        raise Failure(f"`{shlex.join(command)}` printed no event count and run time: {error}") from error
    if abs(run.events - expected) > TOLERANCE * expected:
        raise Failure(
            f"`{shlex.join(command)}` handled {run.events:,} events and nullcube {expected:,}: "
            "the workloads differ, so check that program's PHOLD"
        )
    if run.seconds <= 0:
        raise Failure(f"`{shlex.join(command)}` reported a run time of {run.seconds}")
    setting.runs.append(run)


def measure_first(setting: Setting, load: Workload, longest: float) -> None:
    """Choose the latest end time that a short trial says can be reached in `longest` seconds, and run to it."""
    setting.end = min(load.events_until) if setting.may_cut else load.end
    measure(setting, load)
    affordable = setting.rate() * 1e6 * longest
    later = [end for end, events in load.events_until.items() if end > setting.end and events <= affordable]
    if later:
        setting.end = max(later)
        setting.runs.clear()
        measure(setting, load)


def race(
    case: str, load: Workload, rivals: dict[str, list[Setting]], *, repeats: int, enough: float, longest: float
) -> dict[str, Setting]:
    """Try every setting once, then repeat each rival's fastest in turn, so that drift falls on all alike."""

    def tell(name: str, setting: Setting) -> None:
        last = setting.runs[-1]
        print(f"{case}: {name}: {last.events:,} events in {last.seconds:.2f} s", file=sys.stderr)

    for name, settings in rivals.items():
        for setting in settings:
            measure_first(setting, load, longest)
            tell(name, setting)
    fastest = {name: max(settings, key=Setting.rate) for name, settings in rivals.items()}
    for _ in range(repeats - 1):
        for name, setting in fastest.items():
            if setting.spent < enough:
                measure(setting, load)
                tell(name, setting)
    return fastest


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def markdown(results: dict[str, dict[str, Setting]], loads: dict[str, Workload]) -> str:
    def figure(case: str, name: str) -> str:
        setting = results[case][name]
        mark = CUT_MARK if setting.end < loads[case].end else ""
        return f"{setting.rate():.2f}{mark}"

    names = list(next(iter(results.values())))
    rates = table(["simulator", *results], [[name, *(figure(case, name) for case in results)] for name in names])
    details = [
        [case, name, f"{setting.runs[0].events:,}", str(len(setting.runs)), f"`{setting.all_flags()}`"]
        for case, rivals in results.items()
        for name, setting in rivals.items()
    ]
    parts = ["Median million events a second:", rates]
    if CUT_MARK in rates:
        parts.append(
            f"{CUT_MARK} This run was cut short, to the `--end` below. That can flatter a peer, "
            "because its queue empties as the end nears."
        )
    parts.append(table(["case", "simulator", "events", "runs", "flags"], details))
    return "\n\n".join(parts)


def executable(name: str) -> str:
    found = shutil.which(name) or shutil.which(f"./{name}")
    if found is None:
        raise argparse.ArgumentTypeError(f"{name} is not a program that can be run")
    return str(Path(found).absolute())


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--nullcube", required=True, type=executable, metavar="PATH", help="a release build of nullcube")
    add("--ross", type=executable, metavar="PATH", help="ROSS's PHOLD")
    add("--rootsim", type=executable, metavar="PATH", help="ROOT-Sim's PHOLD, adapted as above")
    add("--parsir", type=executable, metavar="PATH", help="a PHOLD for PARSIR, as above")
    add("--nexosim", type=executable, metavar="PATH", help="a PHOLD for NeXosim, as above")
    add(
        "--mpirun",
        type=shlex.split,
        metavar="COMMAND",
        help="starts ROSS, when followed by -np N (default: mpirun-isolated.sh, which allows only loopback)",
    )
    add("--cases", default=CASES, nargs="+", choices=CASES, help="the cases to run (default: all)")
    add("--repeats", default=3, type=int, metavar="N", help="the most runs behind a figure (default: %(default)s)")
    add(
        "--enough",
        default=5.0,
        type=float,
        metavar="SECONDS",
        help="stop repeating a figure once its runs have taken this long (default: %(default)s)",
    )
    add(
        "--longest",
        default=3.0,
        type=float,
        metavar="SECONDS",
        help="cut a peer's run short if it would take longer than this; inf cuts none (default: %(default)s)",
    )
    args = parser.parse_args()
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not args.longest > 0:
        parser.error("--longest must be more than 0")
    mpirun = ["mpirun"] if args.mpirun is None else args.mpirun
    if args.ross and not (mpirun and shutil.which(mpirun[0])):
        parser.error("no MPI launcher was found: install Open MPI, or name one with --mpirun")
    return args


def main() -> None:
    args = arguments()
    loads = {}
    results = {}
    try:
        for case in args.cases:
            load = loads[case] = workload_of(args.nullcube, case)
            rivals = rivals_of(args, case, load)
            results[case] = race(case, load, rivals, repeats=args.repeats, enough=args.enough, longest=args.longest)
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")
    print(markdown(results, loads))
    if args.ross:
        launcher, *flags = mpi_launch(args.mpirun, "N")
        print(f"\nROSS was started with `{shlex.join([Path(launcher).name, *flags])}`.")


if __name__ == "__main__":
    main()
