#!/usr/bin/env python3
"""Repeats the experiments of Birke et al. with dod-wave, and writes their plots and tables."""

import argparse
import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Any, Callable, Dict, Iterable, List, Optional, Sequence

from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parent.parent
COMPONENTS = ["p", "v1", "v2"]
METHODS = {1: "ssprk22", 2: "ssprk33", 3: "ssprk104"}
CHANNEL_LENGTH = math.sqrt(2)

Settings = Dict[str, Any]
Summary = Dict[str, Any]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join("| " + " | ".join(row) + " |\n"
                   for row in [header, ["---"] * len(header), *rows])


def scientific(values: Iterable[float]) -> List[str]:
    return [f"{value:.3e}" for value in values]


def smallest_fraction(summary: Summary) -> str:
    return f"{summary['mesh']['min_volume_fraction']:.3g}"


def channel(cells: int, gap: float, method: str, dissipation: str) -> Settings:
    """The channel at the nominal step. Its small cells are triangles with the legs `gap`."""
    strips = [f"intersection(halfspace(1,-1, {gap - low!r}), halfspace(-1,1, {high - gap!r}))"
              for low, high in [(0.3, 0.7), (-0.7, -0.3)]]
    return {"Mesh/Cells": cells,
            "Geometry/Domain": f"union({', '.join(strips)})",
            "Discretization/Dissipation": dissipation,
            "Time/Method": method,
            "Time/Courant number": 1 / 20}


class Experiments:
    """Each experiment returns its table, and may draw a plot."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.program: Path = arguments.program
        self.folder: Path = arguments.output
        self.quick: bool = arguments.quick
        self.threads: Optional[int] = arguments.threads
        self.meshes: List[int] = sorted(set(
            arguments.meshes or ([16, 32] if self.quick else [16, 32, 64, 128])))
        self.gaps: List[float] = arguments.gaps
        self.dissipations: List[str] = arguments.dissipations
        self.lengths: float = arguments.lengths or (1 if self.quick else 100)

    def start(self, case: str, name: str, settings: Settings,
              resume: bool = False) -> "subprocess.CompletedProcess[str]":
        command = [str(self.program), str(ROOT / "applications" / "cases" / case), "--quiet",
                   "--output", str(self.folder / "runs" / name), "--set", "Output/Snapshots=0"]
        for key, value in settings.items():
            command += ["--set", f"{key}={value}"]
        command += ["--threads", str(self.threads)] if self.threads else []
        command += ["--resume"] if resume else []
        return subprocess.run(command, stderr=subprocess.PIPE, text=True, check=False)

    def summary(self, name: str) -> Summary:
        return json.loads((self.folder / "runs" / name / "summary.json").read_text("utf-8"))

    def run(self, case: str, name: str, settings: Settings, resume: bool = False) -> Summary:
        if not resume:
            print("Running", name, file=sys.stderr)
        result = self.start(case, name, settings, resume)
        if result.returncode != 0:
            sys.exit(f"The run {name} failed.\n{result.stderr}")
        return self.summary(name)

    def history(self, name: str, settings: Settings, parts: int) -> List[Summary]:
        """One run of the channel, stopped and resumed after each of its equal parts."""
        return [self.run("channel.prm", name,
                         {**settings, "Time/End": self.lengths * CHANNEL_LENGTH * part / parts},
                         resume=part > 1)
                for part in range(1, parts + 1)]

    def convergence(self) -> str:
        """Test 1: errors in the rotated square at t = 1"""
        meshes = self.meshes
        figure = Figure(figsize=(10, 6), layout="constrained")
        axes = figure.subplots(2, 3, sharex=True, sharey=True)
        rows = []
        for degree, method in METHODS.items():
            errors = [self.run("rotated-square.prm", f"square-{degree}-{cells}",
                               {"Mesh/Cells": cells, "Discretization/Degree": degree,
                                "Time/Method": method,
                                "Time/Courant number": 1 / (8 * (2 * degree + 1)),
                                "Output/Checkpoint interval": 0})["errors"]
                      for cells in meshes]
            for i, cells in enumerate(meshes):
                gain = errors[i - 1]["l2"][0] / errors[i]["l2"][0]
                order = f"{math.log(gain, cells / meshes[i - 1]):.2f}" if i else ""
                rows.append([str(degree), str(cells), *scientific(errors[i]["l2"]), order,
                             *scientific([max(errors[i]["linf"])])])
            for row, (norm, label) in enumerate([("l2", "$L^2$"), ("linf", "Maximum")]):
                for column, component in enumerate(COMPONENTS):
                    values = [error[norm][column] for error in errors]
                    slope = [0.5 * values[-1] * (meshes[-1] / n) ** (degree + 1) for n in meshes]
                    plot = axes[row, column]
                    plot.loglog(meshes, values, "o-", label=f"degree {degree}")
                    plot.loglog(meshes, slope, ":", color="grey",
                                label="order degree + 1" if degree == 3 else None)
                    plot.set_title(f"{label} error of {component}")
        for plot in axes[1]:
            plot.set(xlabel="N", xticks=meshes, xticklabels=meshes)
            plot.set_xticks([], minor=True)
        axes[0, 0].legend()
        figure.savefig(self.folder / "convergence.png")
        return table(["Degree", "N", *[f"L², {c}" for c in COMPONENTS], "Order, p", "Maximum"],
                     rows)

    def table1(self) -> str:
        """Table 1: maximum errors without the cells below a volume fraction"""
        cells = 32 if self.quick else 289
        summary = self.run("rotated-square.prm", "table1",
                           {"Mesh/Cells": cells, "Time/Method": "ssprk33",
                            "Output/Checkpoint interval": 0})
        rows = [["none", *scientific(summary["errors"]["linf"])]]
        rows += [[f"{entry['threshold']:g}", *scientific(entry["components"])]
                 for entry in summary["errors"]["filtered_linf"]]
        return (f"N = {cells}, Courant number {summary['time']['courant']:.4f}, smallest fraction "
                f"{summary['mesh']['min_volume_fraction']:.2e}.\n\n"
                + table(["Filter", *COMPONENTS], rows))

    def table2(self) -> str:
        """Table 2: the relative change of the energy in the channel"""
        cells, parts = (20, 2) if self.quick else (50, 5)
        rows = []
        for dissipation in self.dissipations:
            for gap in self.gaps:
                history = self.history(f"table2-{dissipation}-{gap:g}",
                                       channel(cells, gap, "ssprk104", dissipation), parts)
                rows.append([dissipation, smallest_fraction(history[0]), *scientific(
                    s["energy"]["final"] / s["energy"]["initial"] - 1 for s in history)])
        times = [f"{self.lengths * (part + 1) / parts:g} lengths" for part in range(parts)]
        return table(["Dissipation", "Fraction", *times], rows)

    def fractions(self) -> str:
        """Test 2: maximum errors after half a length, as the small cells vanish"""
        # The velocity's error swings with the wave, and is least after whole lengths.
        cells = 20 if self.quick else 100
        rows = []
        for fraction in [5e-5, 5e-9, 1e-16]:
            settings = channel(cells, math.sqrt(2 * fraction) / cells, "ssprk33", "none")
            summary = self.run("channel.prm", f"fraction-{fraction:g}",
                               {**settings, "Time/End": CHANNEL_LENGTH / 2})
            rows.append([smallest_fraction(summary), *scientific(summary["errors"]["linf"])])
        return table(["Fraction", *COMPONENTS], rows)

    def long_run(self) -> str:
        """Test 2: the largest maximum errors over the long run"""
        # With 23 parts, the errors are taken at all phases of the wave.
        cells, parts = (20, 2) if self.quick else (100, 23)
        figure = Figure(figsize=(10, 3.5), layout="constrained")
        rows = []
        plots = figure.subplots(1, len(self.gaps), sharey=True, squeeze=False)[0]
        for plot, gap in zip(plots, self.gaps):
            history = self.history(f"long-{gap:g}", channel(cells, gap, "ssprk33", "none"), parts)
            fraction = smallest_fraction(history[0])
            times = [summary["time"]["end"] / CHANNEL_LENGTH for summary in history]
            errors = [summary["errors"]["linf"] for summary in history]
            plot.plot(times, errors, ".-", label=COMPONENTS)
            plot.set(title=f"Fraction {fraction}", xlabel="Channel lengths",
                     ylabel="Maximum error")
            plot.legend()
            rows.append([fraction, str(history[-1]["time"]["steps"]),
                         *scientific(map(max, zip(*errors)))])
        figure.savefig(self.folder / "long-run.png")
        return table(["Fraction", "Steps", *COMPONENTS], rows)

    def unstabilized(self) -> str:
        """Test 2 without stabilisation, at the same step"""
        result = self.start("channel.prm", "unstabilized",
                            {**channel(20 if self.quick else 100, 1e-4, "ssprk33", "none"),
                             "Discretization/Stabilization": "none", "Time/End": CHANNEL_LENGTH})
        return f"The exit status is {result.returncode}.\n\n```\n{result.stderr}```\n"


def main() -> None:
    parts: Dict[str, Callable[[Experiments], str]] = {
        "convergence": Experiments.convergence, "table1": Experiments.table1,
        "table2": Experiments.table2, "fractions": Experiments.fractions,
        "unstabilized": Experiments.unstabilized, "long-run": Experiments.long_run}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="coarse meshes and short runs")
    parser.add_argument("--meshes", type=int, nargs="+", metavar="N",
                        help="the cells per side for convergence (default: 16 32 64 128)")
    parser.add_argument("--lengths", type=float, metavar="N",
                        help="channel lengths for table2 and long-run (default: 100)")
    parser.add_argument("--gaps", type=float, nargs="+", default=[1e-4, 1e-6], metavar="G",
                        help="their channels, by how far the walls miss the grid's vertices")
    parser.add_argument("--dissipations", nargs="+", default=["none", "lax-friedrichs"],
                        metavar="D", help="the rows of table2")
    parser.add_argument("--output", type=Path, default=ROOT / "output" / "paper", metavar="DIR")
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "dod-wave")
    parser.add_argument("--threads", type=int, metavar="N")
    arguments = parser.parse_args()
    for name in set(arguments.parts) - set(parts):
        parser.error(f"there is no part {name}; choose from {', '.join(parts)}")
    arguments.program = arguments.program.resolve()
    if not arguments.program.is_file():
        parser.error(f"{arguments.program} is missing; `contrib/run.sh --version` builds it")

    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.parts or parts:
        text = f"## {parts[name].__doc__}\n\n{parts[name](Experiments(arguments))}"
        (arguments.output / f"{name}.md").write_text(text, "utf-8")
        print(text, flush=True)
    print("The tables and plots are in", arguments.output, file=sys.stderr)


if __name__ == "__main__":
    main()
