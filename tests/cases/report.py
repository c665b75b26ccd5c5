"""Runs dod-wave on a case, and prints those of its results that have exact or reference values."""

import json
import subprocess
import sys
from pathlib import Path

subprocess.run([*sys.argv[1:], "--quiet", "--output", "results"], check=True)
summary = json.loads(Path("results/summary.json").read_text("utf-8"))
print("volume", summary["mesh"]["volume"])
print("wall measure", summary["mesh"]["wall_measure"])
if "errors" in summary:
    print("L2 errors of p and v1", *summary["errors"]["l2"][:2])
else:
    print(Path("results/receivers.csv").read_text("utf-8"), end="")
