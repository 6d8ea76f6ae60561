#!/usr/bin/env python3
"""Checks measured pi against the value that costs and routing give, and auto's predictions against what followed.

It takes about a minute, and exits with 1 if a check fails. The runs sleep through their work, so a crowded host can spoil them.
"""

import argparse
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

Result = dict[str, Any]
FLOWS = ["safe", "ipsc"]
PI_TOLERANCE = 0.15
PREDICTION_TOLERANCE = 0.3
PREDICTIONS_THAT_MUST_HOLD = 0.9

# What one source message costs each node once the load has stepped, in visits of ordinary cost: each LP's share of the
# messages times its cost. In both scenarios node 0 has the source, and nodes 2 and 3 lie behind the overloaded node 1.
COSTS = {
    "worked-example": [4, 3 + 29 / 15, 4, 4],
    "ls2": [1 + 1 + 0.3, 1 + 0.6 + 0.3 * 8 + 0.3, 2 * 0.3 + 4 * 0.4, 0.3 + 1 + 1],
}


def run(nullcube: str, scenario: str, *flags: str) -> Result:
    output = subprocess.run([nullcube, "run", scenario, *flags, "--json", "-"], capture_output=True, check=True)
    result: Result = json.loads(output.stdout)
    return result


def check_pi(nullcube: str, scenario: str, flow: str) -> bool:
    source, overloaded, *behind = COSTS[scenario]
    computed = [1, overloaded / source, *(cost / overloaded for cost in behind)]
    result = run(nullcube, scenario, "--flow", flow, "--balance", "off", "--set", "model.load_step.after=0")
    pairs = [(node["pi"], pi) for node, pi in zip(result["nodes"], computed, strict=True)]
    print(f"{scenario}, {flow}: measured (computed) pi", ", ".join(f"{a:.2f} ({b:.2f})" for a, b in pairs))
    return all(abs(measured - pi) <= PI_TOLERANCE * pi for measured, pi in pairs)


def check_predictions(nullcube: str, seeds: int) -> bool:
    cases = [
        [scenario, "--flow", flow, "--seed", str(seed), "--balance", "auto"]
        for scenario in COSTS
        for flow in FLOWS
        for seed in range(1, seeds + 1)
    ]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda case: run(nullcube, *case), cases))
    holds = [
        [
            abs(predicted - observed) <= PREDICTION_TOLERANCE * observed
            for predicted, observed in zip(decision["predicted_pi"], decision["observed_pi"], strict=True)
        ]
        for result in results
        for decision in result["decisions"]
        if decision["predicted_pi"] and decision["observed_pi"]
    ]
    held, made = sum(map(sum, holds)), sum(map(len, holds))
    print(
        f"auto: {held} of {made} predictions of a node's pi held, and all of them in {sum(map(all, holds))} of {len(holds)} moves"
    )
    return made > 0 and held >= PREDICTIONS_THAT_MUST_HOLD * made


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nullcube", nargs="?", default="target/release/nullcube", help="the program to check")
    parser.add_argument("--seeds", type=int, default=10, help="runs of auto for each scenario and flow")
    options = parser.parse_args()
    passed = [check_pi(options.nullcube, scenario, flow) for scenario in COSTS for flow in FLOWS]
    passed.append(check_predictions(options.nullcube, options.seeds))
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
