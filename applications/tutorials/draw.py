#!/usr/bin/env python3
"""Draws what steps 2 to 6 have written into the working directory. dod-plot draws step 1."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle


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


def draw_history(figure: Figure) -> None:
    time, error, drift = columns("history.csv")
    plot = figure.subplots()
    plot.semilogy(time, error, label="L² error")
    plot.semilogy(time[1:], abs(drift[1:]), label="Relative change of the energy")
    plot.set_xlabel("Time")
    plot.legend()


def draw_dye(figure: Figure) -> None:
    x, y, dye = np.hstack([columns(str(name)) for name in Path().glob("dye-*.csv")])
    plot = figure.subplots()
    plot.tripcolor(x, y, dye, vmin=0, vmax=1, shading="gouraud")
    plot.add_patch(Circle((0, 0), np.hypot(x, y).min(), color="grey"))
    plot.set(aspect="equal", xlim=(-2, 2), ylim=(-1, 1))


if __name__ == "__main__":
    for source, draw in [("spectrum-none.csv", draw_spectra), ("forms.csv", draw_forms),
                         ("diameter.csv", draw_diameter), ("history.csv", draw_history),
                         ("dye-0.csv", draw_dye)]:
        if Path(source).exists():
            picture = Figure(figsize=(5, 3), layout="constrained")
            draw(picture)
            picture.savefig("result.png")
            break
    else:
        raise SystemExit("Run this where a tutorial has written its results.")
