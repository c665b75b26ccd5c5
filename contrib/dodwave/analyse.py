"""Turns a run of dod-wave into transfer functions, sound and reverberation times."""

import argparse
import sys
import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any, List, Optional, Sequence

import numpy as np
from scipy import signal
from scipy.io import wavfile

from .curves import draw_decays, draw_polar, save_curves
from .decay import PARAMETERS, nominal, octaves
from .files import Array, write_table
from .response import AUDIO_RATE, Response
from .run import load

# Longer responses are not in seconds, or are too long to hear.
MAX_AUDIO_SECONDS, MAX_AUDIO_SAMPLES = 600, 200_000_000


def read_sound(path: Path) -> Array:
    """At AUDIO_RATE, with the mean of its channels."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wavfile.WavFileWarning)  # Of chunks with tags.
            rate, samples = wavfile.read(path)
        ratio = Fraction(AUDIO_RATE, rate).limit_denominator(1000)
    except Exception as error:  # SciPy has many kinds of error for a damaged file.
        raise ValueError(f"{path} cannot be read as a WAV file: {error}") from error
    sound = samples.reshape(len(samples), -1).mean(1) if len(samples) > 0 else samples
    sound = sound - 128 * (samples.dtype == np.uint8)
    if not sound.any() or not np.isfinite(sound).all():
        raise ValueError(f"{path} is silent, or has samples that are not finite")
    return signal.resample_poly(sound.astype(float), ratio.numerator, ratio.denominator)


class Report:
    """Writes the results of a Response into a folder, and names each file."""

    def __init__(self, response: Response, folder: Path) -> None:
        self.response, self.folder, self.names = response, folder, response.run.names

    def path(self, name: str) -> Path:
        self.folder.mkdir(parents=True, exist_ok=True)
        print(self.folder / name)
        return self.folder / name

    def transfer(self) -> None:
        f, transfer = self.response.frequencies, self.response.transfer
        levels = self.response.levels
        parts = np.stack([transfer.real, transfer.imag], 2).reshape(len(f), -1)
        names = [f"{name}_{part}" for name in self.names for part in ("re", "im")]
        write_table(self.path("transfer.csv"), ["f", *names], np.column_stack([f, parts]).tolist())
        write_table(self.path("levels.csv"), ["f", *self.names],
                    np.column_stack([f, levels]).tolist())
        top = 5 * np.ceil(levels.max() / 5)
        save_curves(self.path("transfer.png"), f, levels, self.names, xlabel="Frequency",
                    ylabel="Level of p / q in dB", ylim=(max(top - 70, levels.min() - 1), top))

    def sound(self, dry: Optional[Array]) -> None:
        duration = self.response.duration
        if not (0 < duration <= MAX_AUDIO_SECONDS and self.response.band[0] < AUDIO_RATE / 2.2
                and duration * AUDIO_RATE * len(self.names) <= MAX_AUDIO_SAMPLES):
            say("Warning: There is no sound file: the responses are too long, or cannot be heard.")
            return
        sounds = {"impulse.wav": self.response.impulses()}
        if dry is not None:
            sounds["convolved.wav"] = signal.fftconvolve(sounds["impulse.wav"], dry[:, None],
                                                         axes=0)
        for name, sound in sounds.items():
            scaled = 0.9 * sound / (np.abs(sound).max() or 1)
            wavfile.write(self.path(name), AUDIO_RATE, scaled.astype(np.float32))

    def room(self) -> None:
        decays = self.response.decays()
        write_table(self.path("room.csv"), ["receiver", "band", *PARAMETERS],
                    [[*key, *one.values.values()] for key, one in decays.items()])
        if not decays:
            say("Warning: The band holds no whole octave, so there are no room parameters.")
            return
        draw_decays(decays, self.path("decay.png"))
        longest = max((one.times for one in decays.values()), key=len)
        times = longest[::1 + len(longest) // 2000]
        curves = [np.interp(times, one.times, one.levels, right=np.nan) if len(one.times) > 0
                  else np.full(len(times), np.nan) for one in decays.values()]
        write_table(self.path("decay.csv"), ["t", *(f"{name} {band:g}" for name, band in decays)],
                    np.column_stack([times, *curves]).tolist())

        say("The means over the receivers. A dash is a value that the run is too short for.")
        say("".join(f"{name:>9}" for name in ["Octave", *PARAMETERS]))
        for band in sorted({band for _, band in decays}):
            means = np.mean([list(one.values.values()) for key, one in decays.items()
                             if key[1] == band], 0)
            say(f"{band:9g}" + "".join(f"{mean:9.3g}" for mean in means).replace("nan", "  -"))

    def duct(self, loss: Array) -> None:
        f = self.response.frequencies
        write_table(self.path("transmission-loss.csv"), ["f", "loss"],
                    np.column_stack([f, loss]).tolist())
        save_curves(self.path("transmission-loss.png"), f, loss, [], xlabel="Frequency",
                    ylabel="Transmission loss in dB")

    def polar(self, frequencies: Sequence[float], transfer: Array) -> None:
        for number, (first, count) in enumerate(np.array(self.response.scene["rings"], int)):
            stem = "polar" if number == 0 else f"polar-{number + 1}"
            angles = np.arange(count) * 360 / count
            levels = 20 * np.log10(np.maximum(np.abs(transfer[:, first:first + count]), 1e-300))
            write_table(self.path(stem + ".csv"), ["angle", *(f"{f:g}" for f in frequencies)],
                        np.column_stack([angles, levels.T]).tolist())
            draw_polar(angles, levels, frequencies, self.path(stem + ".png"))


def say(line: str) -> None:
    print(line, file=sys.stderr)


def duct_receivers(response: Response, given: List[str]) -> List[int]:
    """By their names, or else the two nearest to the source and the farthest."""
    names, scene = response.run.names, response.scene
    if len(given) not in (0, 3) or len(names) < 3:
        raise ValueError("a transmission loss needs two receivers before the element and one "
                         "behind it")
    for name in set(given) - set(names):
        raise ValueError(f"there is no receiver {name}. The names are {', '.join(names)}")
    places = np.array(scene["receivers"])
    order = np.argsort(np.linalg.norm(places - scene["sources"][0], axis=1) if scene["sources"]
                       else places @ scene["plane_wave"])
    return [names.index(name) for name in given] or [order[0], order[1], order[-1]]


def analyse(options: Any) -> None:
    """Nothing is written before all input has been checked."""
    response = load(options.folder).response(options.temperature, options.humidity,
                                             options.air_pressure)
    dry = read_sound(options.convolve) if options.convolve else None
    loss = None if options.duct is None else response.transmission_loss(
        duct_receivers(response, options.duct), options.area_ratio)
    if options.polar and not response.scene["rings"]:
        raise ValueError("a polar plot needs a ring(...) in Receivers/Points")
    frequencies = (options.polar or [nominal(centre) for centre in octaves(*response.band)][-4:]
                   or [np.mean(response.band)])
    on_rings = response.at(frequencies) if response.scene["rings"] else None

    for warning in response.warnings:
        say("Warning: " + warning)
    say(f"The source and the mesh cover {response.band[0]:.4g} to {response.band[1]:.4g}.")
    report = Report(response, options.output or options.folder)
    report.transfer()
    report.sound(dry)
    report.room()
    if loss is not None:
        report.duct(loss)
    if on_rings is not None:
        report.polar(frequencies, on_rings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the output folder of a run")
    parser.add_argument("--temperature", type=float, metavar="CELSIUS",
                        help="with --humidity, apply the air's absorption")
    parser.add_argument("--humidity", type=float, metavar="PERCENT")
    parser.add_argument("--air-pressure", type=float, default=101.325, metavar="KPA")
    parser.add_argument("--convolve", type=Path, metavar="DRY.wav",
                        help="play this recording at the source")
    parser.add_argument("--duct", nargs="*", metavar="RECEIVER",
                        help="the transmission loss, from two receivers before an element and one "
                        "behind it (default: the two nearest to the source, and the farthest)")
    parser.add_argument("--area-ratio", type=float, default=1, metavar="RATIO",
                        help="of the duct's outlet to its inlet")
    parser.add_argument("--polar", type=float, nargs="+", metavar="FREQUENCY",
                        help="for a ring of receivers (default: the top four octaves' centres)")
    parser.add_argument("--output", type=Path, metavar="DIR", help="default: the folder itself")
    options = parser.parse_args()
    if not 0 < options.area_ratio < np.inf:
        parser.error("--area-ratio must be positive")
    try:
        analyse(options)
    except (OSError, ValueError) as error:
        parser.exit(2, f"Error: Cannot analyse {options.folder}: {error}.\n")
