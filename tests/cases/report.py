"""Runs dod-wave on a case, and prints those of its results that have exact or reference values."""

import json
import math
import subprocess
import sys
from pathlib import Path


def finite(value):
    """The summary has null for a number that is not finite."""
    if value is None or not math.isfinite(float(value)):
        sys.exit(f"A result is {value}.")
    return value


subprocess.run([*sys.argv[1:], "--quiet", "--output", "results"], check=True)
summary = json.loads(Path("results/summary.json").read_text("utf-8"))
print("volume", finite(summary["mesh"]["volume"]))
print("wall measure", finite(summary["mesh"]["wall_measure"]))
if "errors" in summary:
    errors = [finite(error) for error in summary["errors"]["l2"]]
    print("L2 errors of p and v1", *errors[:2])
else:
    heading, *rows = Path("results/receivers.csv").read_text("utf-8").splitlines()
    print(heading)
    for row in rows:
        print(*map(finite, row.split(",")), sep=",")
