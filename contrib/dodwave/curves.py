"""Pictures of curves: traces, spectra, the energy, decays and polar patterns."""

from pathlib import Path
from typing import Any, Dict, Sequence, Tuple

import numpy as np
from matplotlib.figure import Figure

from .files import Array, read_table
from .run import Run

# More curves than the first number get a row each, and more than the second become an image.
MAX_OVERLAID, MAX_STACKED = 4, 24


def plain(name: str) -> str:
    """Matplotlib would read $ as mathematics, and would hide a label that begins with _."""
    return " " + name.replace("$", r"\$")


def spectra(rows: Array) -> Tuple[Array, Array]:
    """The frequencies, and |int p exp(-2 pi i f t) dt| for each trace, faded out at its end."""
    step = rows[1, 0] - rows[0, 0]
    traces = rows[:, 1:] if np.isclose(rows[-1, 0] - rows[-2, 0], step, atol=0) else rows[:-1, 1:]
    n = len(traces)
    fade = np.sin(np.pi / 2 * np.minimum(10 * np.arange(n, 0, -1) / n, 1)) ** 2
    transform = np.fft.rfft(traces * fade[:, None], 4 * n, axis=0)
    return np.fft.rfftfreq(4 * n, step), step * np.abs(transform)


def save_curves(target: Path, x: Array, curves: Array, names: Sequence[str],
                **settings: Any) -> None:
    """With a column for each name. All share one scale, which `ylim` can set."""
    count = len(names)
    is_stacked = MAX_OVERLAID < count <= MAX_STACKED
    figure = Figure(figsize=(8, max(4, 0.4 * count * is_stacked)), dpi=120, layout="constrained")
    plot = figure.subplots()
    if count <= MAX_OVERLAID or len(x) < 2:
        lines = plot.plot(x, curves, linewidth=1.2)
        if 0 < count <= MAX_OVERLAID:
            plot.legend(lines, map(plain, names), loc="upper left", bbox_to_anchor=(1, 1),
                        frameon=False)
    else:
        peak = np.abs(curves).max() or 1
        is_signed = "ylim" not in settings
        low, high = settings.pop("ylim", (-peak, peak))
        label = settings.pop("ylabel")
        if is_stacked:
            rows = np.arange(count) + 0.6 - 1.2 * (np.clip(curves, low, high) - low) / (high - low)
            plot.plot(x, rows, linewidth=0.9)
            plot.set_title(f"{label}: each row spans {low:.3g} to {high:.3g}", fontsize="medium")
        else:
            image = plot.imshow(curves.T, "RdBu_r" if is_signed else "viridis", vmin=low, vmax=high,
                                aspect="auto", origin="lower", interpolation="antialiased",
                                extent=(x[0], x[-1], -0.5, count - 0.5))
            figure.colorbar(image, label=label)
        ticks = range(0, count, 1 if is_stacked else 1 + count // 16)
        plot.set_yticks(ticks, [plain(names[i]) for i in ticks])
        plot.invert_yaxis()
    plot.margins(x=0)
    plot.set(**settings)
    plot.grid(alpha=0.3 * (count <= MAX_STACKED))
    figure.savefig(target)


def draw_traces(run: Run, target: Path) -> None:
    save_curves(target, run.times, run.traces, run.names, xlabel="Time", ylabel="Pressure")


def draw_spectra(run: Run, target: Path) -> None:
    if len(run.times) < 2:
        raise ValueError("receivers.csv has too few rows for a spectrum")
    frequencies, amplitudes = spectra(np.column_stack([run.times, run.traces]))
    levels = 20 * np.log10(np.maximum(amplitudes / (amplitudes.max() or 1), 1e-10))
    end = np.flatnonzero(levels.max(1) >= levels.max() - 50)[-1] + 2
    save_curves(target, frequencies[:end], levels[:end], run.names, xlabel="Frequency",
                ylabel="Level in dB, relative to the peak", ylim=(-70, 3))


def draw_energy(run: Run, target: Path) -> None:
    rows = read_table(run.folder / "energy.csv")[1]
    energy = rows[:, 1]
    settings = {}
    if len(rows) > 0 and 0 < energy[-1] < 1e-2 * energy.max():
        least = energy[energy.argmax():].min()
        settings = {"yscale": "log", "ylim": (least / 2, 2 * energy.max())}
    save_curves(target, rows[:, 0], energy, [], xlabel="Time", ylabel="Energy", **settings)


def draw_decays(decays: Dict[Tuple[str, float], Any], target: Path) -> None:
    """A panel for each octave, with a curve for each receiver."""
    bands = sorted({band for _, band in decays})
    n_columns = min(len(bands), 3)
    n_rows = -(-len(bands) // n_columns)
    figure = Figure(figsize=(1.5 + 3 * n_columns, 0.5 + 2.6 * n_rows), dpi=120,
                    layout="constrained")
    for i, band in enumerate(bands):
        plot = figure.add_subplot(n_rows, n_columns, i + 1)
        curves = [(name, one) for (name, other), one in decays.items() if other == band]
        for name, one in curves:
            plot.plot(one.times, one.levels, linewidth=1, label=plain(name))
        plot.set(title=f"Octave at {band:g}", xlabel="Time", ylabel="Level in dB", ylim=(-65, 2))
        plot.grid(alpha=0.3)
        if i == 0 and len(curves) <= 10:
            plot.legend(frameon=False, fontsize="small")
    figure.savefig(target)


def draw_polar(angles: Array, levels: Array, frequencies: Sequence[float], target: Path) -> None:
    """`levels` has a row for each frequency. Each is drawn relative to its greatest value."""
    figure = Figure(figsize=(6.5, 5), dpi=120, layout="constrained")
    plot = figure.add_subplot(projection="polar")
    closed = np.append(np.arange(len(angles)), 0)
    for frequency, row in zip(frequencies, levels):
        plot.plot(np.radians(angles[closed]), np.maximum(row - row.max(), -40)[closed],
                  label=f"{frequency:.4g}")
    plot.set(ylim=(-40, 2), yticks=range(-30, 1, 10), title="Level in dB, relative to its peak")
    plot.legend(title="Frequency", loc="upper left", bbox_to_anchor=(1.08, 1), frameon=False)
    figure.savefig(target)
