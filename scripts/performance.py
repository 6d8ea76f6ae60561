#!/usr/bin/env python3
"""Measures the figures of docs/performance.md, and prints them as Markdown. Run it with nothing else running."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from host import undisturbed

Result = dict[str, Any]
Routes = dict[int, dict[int, float]]
MPIRUN = Path(__file__).parent / "mpirun-isolated.sh"
MISSED: list[str] = []
SHAPES = ["torus-small", "torus-large", "groups", "groups-link-all", "hub", "grid", "feed-forward", "closed"]
SHAPES += ["mesh-large", "mesh-records", "mesh-heap", "scale-free", "neurons", "epidemic"]
PHOLD = ["phold-small", "phold-large", "phold-remote", "phold-tight"]


class Nullcube:
    """The programs under test. A case whose name starts with `shape:` is one of benches/shapes."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.path: str = arguments.nullcube
        self.shapes: str | None = arguments.shapes
        self.baseline: str | None = arguments.baseline
        self.baseline_shapes: str | None = arguments.baseline_shapes
        self.runs: int = arguments.runs
        self.scenarios: Sequence[str] = arguments.scenario

    def command(self, case: Sequence[str]) -> list[str]:
        if case[0] == "baseline:" and case[1].startswith("shape:") and self.baseline_shapes:
            return [self.baseline_shapes, *self.command(case[1:])[1:]]
        if case[0] == "baseline:" and self.baseline:
            return [self.baseline, "run", *case[1:], "--json", "-"]
        if case[0] == "mpi:":
            return [str(MPIRUN), *case[1:3], self.path, "run", *case[3:], "--nodes", "1", "--mpi", "--json", "-"]
        if not case[0].startswith("shape:"):
            return [self.path, "run", *case, "--json", "-"]
        return [self.shapes_program(), case[0].removeprefix("shape:"), "--steps", "1", *case[1:]]

    def shapes_program(self) -> str:
        if self.shapes is None:
            build = ["cargo", "bench", "--quiet", "--bench", "shapes", "--no-run", "--message-format=json"]
            messages = map(json.loads, subprocess.check_output(build).splitlines())
            self.shapes = next(one["executable"] for one in messages if one.get("target", {}).get("name") == "shapes")
        return self.shapes

    def call(self, case: Sequence[str]) -> Result:
        """The case's JSON result, with `peak_mb`, `cpu`, the `whole` call's time, and the `total` from start to exit."""
        command, began = self.command(case), time.monotonic()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            assert process.stdout is not None
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise SystemExit(f"failed; run it to see why: {' '.join(command)}")
        result: Result = json.loads(output)
        used = {"peak_mb": usage.ru_maxrss * 1024 / 1e6, "cpu": usage.ru_utime + usage.ru_stime}
        # A shape's whole call leaves out the building of its model, which is the user's own code.
        whole = result.get("call_seconds", result.get("total_seconds"))
        return result | used | {"whole": whole, "total": time.monotonic() - began}

    def interleaved(self, cases: Sequence[Sequence[str]]) -> list[list[Result]]:
        """Each case's runs. They take turns, so that a noisy spell hits all alike."""
        rounds = [[undisturbed(partial(self.call, case)) for case in cases] for _ in range(self.runs)]
        return [list(runs) for runs in zip(*rounds, strict=True)]


def require(holds: bool, complaint: str) -> None:
    """A target that is missed is reported at once, and sets the exit code at the end."""
    if not holds:
        MISSED.append(complaint)
        print(f"\nMissed: {complaint}", flush=True)


def require_one_digest(results: Iterable[Iterable[Result]]) -> None:
    if len({run["digest"] for runs in results for run in runs}) != 1:
        raise SystemExit("the digests differ")


def middle(runs: Iterable[Result], key: str = "wall_seconds") -> float:
    return float(median(run[key] for run in runs))


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)


def ratio(runs: Iterable[Result], others: Iterable[Result], key: str = "wall_seconds") -> float:
    """The median over the rounds, whose two runs have met the host in much the same state."""
    return float(median(one[key] / other[key] for one, other in zip(runs, others, strict=True)))


def speedups(nullcube: Nullcube, cases: Iterable[Sequence[str]]) -> None:
    rows, slow = [], []
    for case in cases:
        # The reference engine is far slower on most models, and one run of it shows that.
        first = nullcube.call([*case, "--engine", "sequential"])
        one, two, default = nullcube.interleaved([[*case, "--nodes", "1"], [*case, "--nodes", "2"], case])
        require_one_digest([[first], one, two, default])
        rates = [middle(runs, "events") / middle(runs) / 1e6 for runs in [[first], one, two]]
        beats_one = max(1, rates[0] / rates[1])
        gains = [ratio(one, two) / beats_one, *(ratio(one, runs, "whole") / beats_one for runs in [two, default])]
        name = " ".join(case).removeprefix("shape:")
        rows.append([f"`{name}`", *(f"{rate:.3g}" for rate in rates), *(f"{gain:.2f}" for gain in gains)])
        slow += [name] if middle(one, "whole") >= 0.3 and ratio(default, one, "whole") > 1.1 else []
    table(["Model", "Reference", "1 node", "2 nodes", "Speedup", "Whole call", "With no flags"], rows)
    require(not slow, f"with no flags, {slow} take over 1.1 times their time on one node")


def phold(nullcube: Nullcube) -> None:
    speedups(nullcube, [*([name] for name in PHOLD), ["phold-small", "--set", "model.cost=10us", "--end", "8"]])


def models(nullcube: Nullcube) -> None:
    wireless = ["wireless", "--set", "model.steps=60"]
    names = ["pipeline", "battlefield", "trunks", "circuit", "load-sharing", *nullcube.scenarios]
    speedups(nullcube, [wireless, *([name] for name in names)])


def shapes(nullcube: Nullcube) -> None:
    speedups(nullcube, [[f"shape:{name}"] for name in SHAPES])


def baseline(nullcube: Nullcube) -> None:
    if nullcube.baseline is None:
        return print("Give --baseline to compare with another build.")
    rows, names = [], PHOLD + [f"shape:{name}" for name in SHAPES[:8] if nullcube.baseline_shapes]
    for case in ([name, "--nodes", count] for name in names for count in "12"):
        now, before = nullcube.interleaved([case, ["baseline:", *case]])
        require_one_digest([now, before])
        rows.append([f"`{' '.join(case)}`", f"{ratio(now, before):.2f}"])
    table(["Scenario", "Time against the baseline"], rows)


def bookkeeping(nullcube: Nullcube) -> None:
    """What a study adds to the bare events, against the same run without it."""
    one, large, rows = ["--nodes", "1"], ["phold-large", "--end", "8"], []
    small = ["phold-small", "--end", "500", *one]
    cases = [
        ("Three records, 4,096 LPs", ["shape:mesh-records", *one], ["shape:mesh", *one], "whole", 2),
        ("Three records, 160,000 LPs", ["shape:mesh-large-records", *one], ["shape:mesh-large", *one], "whole", 2),
        ("A timer reset", ["shape:mesh-timers", *one], ["shape:mesh", *one], "whole", 1.4),
        ("The event log, in processor time", [*small, "--events", os.devnull], small, "cpu", 3),
        ("Two replications", [*large, "--replications", "2"], [*large, *one], "total", 1.5),
    ]
    for name, case, bare, key, most in cases:
        runs, bare_runs = nullcube.interleaved([case, bare])
        rows.append([name, *(f"{ratio(runs, bare_runs, measure):.2f}" for measure in [key, "peak_mb"])])
        require(ratio(runs, bare_runs, key) <= most, f"{name} takes over {most} times the bare run's time")
    table(["Against the bare run", "Time", "Memory"], rows)


def set_up(nullcube: Nullcube) -> None:
    """A scale-free graph of a million LPs and eight million links."""
    rows = []
    flags = [["--nodes", "1"], []]
    for name, runs in zip(
        ["1 node", "No flags"], nullcube.interleaved([["shape:scale-free-large", *f] for f in flags])
    ):
        outside = median(run["whole"] - run["wall_seconds"] for run in runs)
        seconds = [middle(runs, "build_seconds"), middle(runs), outside]
        rows.append([name, *(f"{time:.2f}" for time in seconds), f"{middle(runs, 'peak_mb'):.0f}"])
        require(outside <= seconds[0] and middle(runs, "peak_mb") < 800, f"{name}: the set-up is too slow or large")
    table(["A million LPs", "Seconds to build", "To simulate", "All else", "Peak MB"], rows)


def jumps(nullcube: Nullcube) -> None:
    """An epidemic, mapped so that links without lookahead cross between the nodes."""
    sizes = [2500, 10_000]
    results = nullcube.interleaved([[f"shape:epidemic-{lps}", "--nodes", "2", "--mapping", "block"] for lps in sizes])
    costs = [middle(runs) / middle(runs, "jumps") * 1e6 for runs in results]
    table(["LPs", "Microseconds per jump"], [[f"{lps:,}", f"{cost:.1f}"] for lps, cost in zip(sizes, costs)])
    require(costs[1] < 1.5 * costs[0], "the cost of a jump grows with the model")


def predictions(nullcube: Nullcube) -> None:
    """The speedup on two cores, as `bench` predicts it and as it measures it."""
    scenarios = [["phold-small"], ["phold-large", "--end", "8"], ["phold-remote"], ["phold-tight", "--end", "1000"]]
    scenarios += [[name] for name in ["pipeline", "battlefield", "trunks", "circuit", "load-sharing"]]
    scenarios += [["wireless", "--set", "model.steps=30"]]
    flags = ["--nodes", "1,2", "--runs", "3", "--predict", "2", "--json", "-"]
    commands = {case[0]: [nullcube.path, "bench", *case, *flags] for case in scenarios}
    # Two nodes would need many minutes for `closed`.
    commands |= {
        name: [nullcube.shapes_program(), name, "--predict", "2", "--json"] for name in SHAPES if name != "closed"
    }
    print("| Model | Measured | Predicted | Error |\n|---|---|---|---|")
    for name, command in commands.items():
        result = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
        measured, predicted = result["rows"][1]["speedup"], result["predictions"][0]["speedup"]
        print(f"| `{name}` | {measured:.2f} | {predicted:.2f} | {predicted / measured - 1:+.0%} |", flush=True)


def virtual_clock(nullcube: Nullcube) -> None:
    """Virtual cores against real threads that sleep through their work, of which two cores can play many."""
    rows = []
    for name in ["ls1", "ls2", "ls3", "ten-lp"]:
        real, virtual = nullcube.call([name]), nullcube.call([name, "--clock", "virtual"])
        pi = max(abs(one["pi"] / other["pi"] - 1) for one, other in zip(virtual["nodes"], real["nodes"], strict=True))
        rows.append([f"`{name}`", f"{ratio([virtual], [real]) - 1:+.1%}", f"{pi:.1%}"])
    table(["Scenario", "Virtual time against real", "Largest difference in pi"], rows)
    for clock in ["real", "virtual"]:
        commands = (nullcube.command(["ls2-hang", "--clock", clock, "--seed", str(seed)]) for seed in range(1, 8))
        hangs = [json.loads(subprocess.run(command, capture_output=True, check=False).stdout) for command in commands]
        print(f"\nOn the {clock} clock, the median hang comes after {middle(hangs, 'generated'):.0f} messages.")
    coarse = "phold-small --set model.lps=128 --set model.events_per_lp=8 --set model.cost=1ms --end 5 --work sleep"
    counts = "--nodes 4,8,16,32 --predict 4,8,16,32 --runs 1 --json -"
    command = [nullcube.path, "bench", *coarse.split(), *counts.split()]
    result = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
    pairs = zip(result["rows"], result["predictions"], strict=True)
    rows = [[str(row["nodes"]), f"{row['speedup']:.2f}", f"{one['speedup']:.2f}"] for row, one in pairs]
    print()
    table(["Nodes", "Emulated speedup", "Predicted"], rows)


def many_cores(nullcube: Nullcube) -> None:
    """The default policy on virtual cores, against the best count that is a power of two. These times are virtual."""

    def rate(name: str, cores: int, *flags: str) -> float:
        run = nullcube.call([f"shape:{name}", "--virtual-cores", str(cores), *flags])
        return float(run["events"] / run["wall_seconds"])

    rows, sizes = [], [8, 64]
    for name in SHAPES:
        # On many nodes, the whole of `closed` would take hours.
        length = ["--units", "10000"] if name == "closed" else []
        fixed = {2**bits: rate(name, 64, "--nodes", str(2**bits), *length) for bits in range(7)}
        row = [f"`{name}`"]
        for cores in sizes:
            best = max((count for count in fixed if count <= cores), key=lambda count: fixed[count])
            row += [str(best), f"{fixed[best] / fixed[1]:.1f}", f"{rate(name, cores) / fixed[best]:.2f}"]
        rows.append(row)
    table(["Shape", *(f"{what} of {n}" for n in sizes for what in ["Best", "Its speedup", "Default's share"])], rows)


def nodes(nullcube: Nullcube) -> None:
    counts, rows = [2, 4, 8, 16, 64, 256], []
    for name in ["phold-small", "phold-remote"]:
        results = nullcube.interleaved([[name, "--end", "400", "--nodes", str(count)] for count in counts])
        require_one_digest(results)
        times = dict(zip(counts, map(middle, results), strict=True))
        for count, runs in zip(counts, results, strict=True):
            each = [f"{middle(runs, key) / count / 400:.2f}" for key in ["events", "remote_messages", "null_messages"]]
            rows.append(
                [f"`{name}`", str(count), *each, f"{middle(runs, 'jumps'):.0f}", f"{times[count] / times[2]:.1f}"]
            )
        require(
            max(times[8], times[64]) <= 3 * times[2], f"{name} takes over three times as long on many nodes as on 2"
        )
    table(["Scenario", "Nodes", "Events", "Messages out", "Null messages", "Jumps", "Time against 2 nodes"], rows)


def depth(nullcube: Nullcube) -> None:
    """A deep feed-forward graph, mapped so that every link crosses between the nodes."""
    rows, scattered = [], ["--nodes", "2", "--set", "machine.mapping=round-robin"]
    with tempfile.TemporaryDirectory() as folder:
        for length in [1000, 4000]:
            station = (
                '{{ name = "s{}", arrivals = 10, limit = 20, service = 0.1, route = {{ s{} = 0.9, out = 0.1 }} }},'
            )
            stations = "".join(station.format(number, number + 1) for number in range(length))
            ends = f'{{ name = "s{length}", service = 0.1 }}, {{ name = "out", service = 0 }}'
            path = Path(folder, "line.toml")
            path.write_text(f'[model]\nkind = "queueing"\nstation = [{stations}{ends}]')
            rows.append(
                (f"{length:,} stations", nullcube.interleaved([[str(path), "--nodes", "1"], [str(path), *scattered]]))
            )
    token = [["shape:line", "--nodes", "1"], ["shape:line", "--nodes", "2", "--mapping", "round-robin"]]
    rows.append(("One token through 40,000 LPs", nullcube.interleaved(token)))
    table(["Line", "1 node", "2 nodes"], [[name, *(f"{middle(runs):.3f}" for runs in both)] for name, both in rows])
    require(middle(rows[1][1][1]) < 8 * middle(rows[0][1][1]), "four times the stations take over eight times as long")


@contextmanager
def busy_loop(core: int) -> Iterator[None]:
    with subprocess.Popen(["taskset", "-c", str(core), sys.executable, "-c", "while True: pass"]) as hog:
        try:
            yield
        finally:
            hog.kill()


def sharing(nullcube: Nullcube) -> None:
    """Runs that do not have the machine to themselves."""

    def alone(case: Sequence[str]) -> float:
        return middle(nullcube.interleaved([case])[0])

    def in_pairs(case: Sequence[str]) -> float:
        with ThreadPoolExecutor(2) as pool:
            pairs = [list(pool.map(nullcube.call, [case] * 2)) for _ in range(nullcube.runs)]
        return middle(max(pair, key=lambda run: float(run["wall_seconds"])) for pair in pairs)

    def beside_loops(case: Sequence[str]) -> float:
        with busy_loop(0), busy_loop(1):
            return alone(case)

    tight = ["phold-tight", "--end", "400"]
    cases = [
        ("Two at once", in_pairs, ["phold-small", "--nodes", "1"], 1.5),
        ("Two at once", in_pairs, [*tight, "--no-pin"], 4),
        ("Two at once", in_pairs, [*tight, "--no-pin", "--nodes", "2"], 4),
        ("Beside two busy loops", beside_loops, [*tight, "--nodes", "4"], 4),
    ]
    rows = []
    for company, measure, case, most in cases:
        before, after = alone(case), measure(case)
        rows.append([f"`{' '.join(case)}`", company, f"{before:.3f}", f"{after:.3f}", f"{after / before:.1f}"])
        require(after <= most * before, f"{case} is over {most} times slower: {company}")
    table(["Scenario", "Company", "Seconds alone", "In company", "Ratio"], rows)


def sessions(nullcube: Nullcube) -> None:
    whole, stepped = nullcube.interleaved(
        [["shape:dense", "--nodes", "2", "--steps", steps] for steps in ["1", "1000"]]
    )
    require_one_digest([whole, stepped])
    table(
        ["1,024 LPs on 2 nodes", "Seconds"],
        [["Unbroken", f"{middle(whole):.3f}"], ["In 1,000 steps", f"{middle(stepped):.3f}"]],
    )
    print()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "run.ckpt"))
        for lps in [131_072, 1_310_720]:
            case = ["phold-large", "--set", f"model.lps={lps}", "--nodes", "2"]
            saving = [*case, "--checkpoint", path, "--pause-at", "0.5"]
            plain, saved = nullcube.call(case), nullcube.call(saving)
            resumed = nullcube.call(["--resume", path, "--nodes", "2"])
            require_one_digest([[plain, resumed]])
            beyond = saved["total"] - saved["wall_seconds"] - saved["setup_seconds"]
            peaks = [f"{run['peak_mb']:.0f}" for run in [plain, saved, resumed]]
            rows.append([f"{lps:,}", f"{beyond:.2f}", f"{resumed['setup_seconds']:.2f}", *peaks])
    table(
        ["LPs", "Seconds to save and exit", "To restore", "Peak MB of the run", "With saving", "With restoring"], rows
    )


def ranks(nullcube: Nullcube) -> None:
    """It needs a build with the feature `mpi`."""
    rows = []
    for name in PHOLD[:2]:
        results = nullcube.interleaved(
            [[name, "--nodes", "2"], ["mpi:", "2", "shared-memory", name], ["mpi:", "2", "tcp", name]]
        )
        require_one_digest(results)
        rows.append([f"`{name}`", *(f"{middle(runs, 'events') / middle(runs) / 1e6:.3g}" for runs in results)])
    table(["Scenario", "2 threads", "2 ranks, shared memory", "2 ranks, TCP"], rows)
    large = ["phold-large", "--set", "model.lps=1310720", "--end", "4"]
    one, four = nullcube.call([*large, "--nodes", "2"]), nullcube.call(["mpi:", "4", "shared-memory", *large])
    print(
        f"\nWith 1,310,720 LPs, one process peaks at {one['peak_mb']:.0f} MB, and the largest of four ranks at {four['peak_mb']:.0f}."
    )


def memory(nullcube: Nullcube) -> None:
    slow_end = ["pipeline", "--set", "model.cost=0us", "--set", "model.station.s16.cost=2us", "--set"]
    cases = {
        "`phold-large`": ["phold-large"],
        "The same with ten times the LPs": ["phold-large", "--set", "model.lps=1310720"],
        "`pipeline` with a slow last station, 200,000 jobs": [*slow_end, "model.station.s1.limit=200000"],
        "The same with 2,000,000 jobs": [*slow_end, "model.station.s1.limit=2000000"],
        "1,000 time-outs that are reset a million times in all": ["shape:time-outs-short"],
        "The same with ten million resets": ["shape:time-outs"],
    }
    results = {name: nullcube.call([*case, "--nodes", "2"]) for name, case in cases.items()}
    for name, shape in {"500 bursts among 48 nodes": "bursts-short", "5,000 bursts": "bursts"}.items():
        results[name] = nullcube.call([f"shape:{shape}", "--nodes", "48"])
    rows = [[name, f"{run['peak_mb']:.1f}", f"{run['wall_seconds']:.2f}"] for name, run in results.items()]
    table(["Run", "Peak MB", "Seconds"], rows)


def network(routes: Routes, closed: bool, heavy: range) -> str:
    """16 stations at 20us a visit. The `heavy` ones cost three times as much from their 100th job on."""
    lines = ["end = 4000", "[model]", 'kind = "queueing"', 'cost = "20us"']
    for station in range(16):
        targets = ", ".join(f"s{target} = {chance}" for target, chance in routes.get(station, {}).items())
        lines += ["[[model.station]]", f'name = "s{station}"', f"route = {{ {targets} }}"]
        lines.append(f'service = {{ dist = "exponential", mean = {1 if closed else 0.5} }}')
        if closed:
            lines.append("initial = 50")
        elif station == 0:
            lines.append('arrivals = { dist = "exponential", mean = 1 }')
        if station in heavy:
            lines.append('cost_steps = [{ after = 100, cost = "60us" }]')
    return "\n".join(lines)


def load_step(nullcube: Nullcube) -> None:
    line: Routes = {station: {station + 1: 1.0} for station in range(15)}
    branches = line | {1: {2: 0.5, 4: 0.5}, 3: {6: 1.0}, 9: {10: 0.5, 12: 0.5}, 11: {14: 1.0}}
    # Each with a mapping that splits the load after the step exactly in half.
    cases = {
        "Pipeline": (network(line, False, range(8, 16)), [*range(1, 11)]),
        "Branching": (network(branches, False, range(8, 16)), [*range(10)]),
        "Closed ring": (network(line | {15: {0: 1.0}}, True, range(8, 16)), [*range(1, 11)]),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (text, first) in cases.items():
            path = Path(folder, "step.toml")
            path.write_text(text)
            halves = [first, [station for station in range(16) if station not in first]]
            base = [str(path), "--nodes", "2", "--set"]
            static = [*base, "machine.mapping=block"]
            commands = [static, [*static, "--balance", "auto"], [*base, f"machine.mapping={halves}"]]
            seconds = [middle(runs) for runs in nullcube.interleaved(commands)]
            rows.append([name, *(f"{time:.2f}" for time in seconds), f"{seconds[1] / seconds[2] - 1:+.1%}"])
    table(["Network", "Static 75/25", "`auto`", "Perfect split", "`auto` against it"], rows)


def overhead(nullcube: Nullcube) -> None:
    rows = []
    for case in [["ls2", "--set", "model.load_step.factor=1"], *([name, "--nodes", "2"] for name in PHOLD[:2])]:
        off, auto = nullcube.interleaved([case, [*case, "--balance", "auto"]])
        change = f"{middle(auto) / middle(off) - 1:+.1%}"
        rows.append([f"`{' '.join(case)}`", change, f"{middle(auto, 'migration_count'):.0f}"])
    table(["Scenario", "Time with `auto`", "Migrations"], rows)


def drift(nullcube: Nullcube) -> None:
    rows = []
    for name in ["drift-ring", "drift-grid"]:
        two = [f"shape:{name}", "--nodes", "2", "--mapping"]
        cases = [
            [f"shape:{name}", "--nodes", "1"],
            [*two, "block"],
            [*two, "block", "--balance", "auto"],
            [*two, "round-robin"],
        ]
        one, *others = nullcube.interleaved(cases)
        rows.append([f"`{name}`", *(f"{middle(one) / middle(runs):.2f}" for runs in others)])
    table(["Speedup", "Blocks", "Blocks, with `auto`", "Round-robin"], rows)


def gaia(nullcube: Nullcube) -> None:
    policies = ["off", "gaia", "gaia+", "auto"]

    def seconds(*settings: str) -> list[str]:
        case = ["wireless", "--nodes", "2", "--cores", "0,1", "--set", "model.steps=200", *settings]
        return [f"{middle(runs):.2f}" for runs in nullcube.interleaved([[*case, "--balance", p] for p in policies])]

    rows = [["Two free cores", *seconds()]]
    with busy_loop(1):
        rows.append(["A busy process on one, 5us a host and step", *seconds("--set", "model.cost=5us")])
    table(["`wireless`, 200 steps, seconds", *(f"`{policy}`" for policy in policies)], rows)


def pauses(nullcube: Nullcube) -> None:
    rows = []
    for name in PHOLD[:2]:
        run = undisturbed(partial(nullcube.call, [name, "--nodes", "2", "--balance", "shuffle"]))
        pause = run["histograms"]["pause"]
        rows.append([f"`{name}`", str(pause["count"]), f"{pause['p50'] * 1e3:.2f}", f"{pause['p99'] * 1e3:.2f}"])
    table(["Under `shuffle`", "Pauses", "Median ms", "99th percentile ms"], rows)


PARTS: dict[str, Callable[[Nullcube], None]] = {
    part.__name__: part
    for part in [
        phold,
        models,
        shapes,
        baseline,
        bookkeeping,
        set_up,
        jumps,
        predictions,
        virtual_clock,
        many_cores,
        nodes,
        depth,
        sharing,
        memory,
        sessions,
        ranks,
        load_step,
        drift,
        overhead,
        gaia,
        pauses,
    ]
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--nullcube", default="target/release/nullcube", help="a release build")
    parser.add_argument("--shapes", help="a release build of benches/shapes; by default Cargo makes one")
    parser.add_argument("--baseline", help="another release build, for the part `baseline`")
    parser.add_argument("--baseline-shapes", help="that build's benches/shapes")
    parser.add_argument("--runs", type=int, default=5, help="runs of each command, of which the median counts")
    parser.add_argument("--scenario", action="append", default=[], help="a further scenario for the part `models`")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part is called {unknown.pop()}")
    nullcube = Nullcube(arguments)
    for name in arguments.parts or PARTS:
        print(f"\n## {name}\n")
        PARTS[name](nullcube)
    if MISSED:
        raise SystemExit(f"{len(MISSED)} targets were missed")


if __name__ == "__main__":
    main()
