#!/usr/bin/env python3
"""Draws what steps 2 to 4 have written into the working directory. dod-plot draws step 1."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure


def columns(name: str) -> Any:
    return np.loadtxt(name, delimiter=",", skiprows=1, unpack=True)


def draw_spectra(figure: Figure) -> None:
    figure.set_figwidth(8)
    for plot, scheme in zip(figure.subplots(1, 3), ["none", "pairwise", "patch"]):
        plot.plot(*columns(f"spectrum-{scheme}.csv"), ".", markersize=3)
        plot.set(title=scheme, xlabel=r"Re $h \lambda$")
    figure.axes[0].set_ylabel(r"Im $h \lambda$")


def draw_forms(figure: Figure) -> None:
    plot = figure.subplots()
    plot.plot(*columns("forms.csv"), "o-")
    plot.set(xlabel=r"$\theta$", ylabel="Skew defect")


def draw_diameter(figure: Figure) -> None:
    s, *fields = columns("diameter.csv")
    plot = figure.subplots()
    plot.plot(s, np.transpose(fields[2:]), color="grey", linewidth=1)
    plot.plot(s, np.transpose(fields[:2]), ".", label=["E along the axis", "H around it"])
    plot.set_xlabel("Position on a diameter")
    plot.legend()


if __name__ == "__main__":
    for source, draw in [("spectrum-none.csv", draw_spectra), ("forms.csv", draw_forms),
                         ("diameter.csv", draw_diameter)]:
        if Path(source).exists():
            picture = Figure(figsize=(5, 3), layout="constrained")
            draw(picture)
            picture.savefig("result.png")
            break
    else:
        raise SystemExit("Run this where a tutorial has written its results.")
