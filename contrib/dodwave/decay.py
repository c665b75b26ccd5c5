"""Reverberation times, clarity and definition from an impulse response, after ISO 3382."""

from typing import Dict, List, NamedTuple

import numpy as np
from scipy import fft, signal

from .files import Array

PARAMETERS = ["T20", "T30", "EDT", "C80", "D50"]

# The levels between which a decay time is read, in dB. A run must reach MARGIN further.
RANGES = {"T20": (-5, -25), "T30": (-5, -35), "EDT": (-0.1, -10)}
MARGIN = 10


class Decay(NamedTuple):
    """One octave of one impulse response."""
    times: Array  # From the direct sound on.
    levels: Array  # Schroeder's curve, in dB.
    values: Dict[str, float]  # The PARAMETERS. Those that the response is too short for are NaN.


def octaves(lowest: float, highest: float) -> List[float]:
    """The centres of the octaves that lie between two frequencies, to 2%."""
    centres = 1000 * 2.0 ** np.arange(-40, 40)
    return list(centres[(centres / 1.387 >= lowest) & (centres * 1.387 <= highest)])


def nominal(centre: float) -> float:
    return {62.5: 63, 31.25: 31.5, 15.625: 16, 7.8125: 8}.get(centre, centre)


def onset(response: Array) -> int:
    """The sample at which the response first comes within 20 dB of its peak."""
    return int(np.argmax(np.abs(response) >= 0.1 * np.abs(response).max()))


def octave_of(response: Array, rate: float, centre: float) -> Array:
    """With the magnitude of a Butterworth filter of order 6, and without its delay."""
    size = fft.next_fast_len(2 * len(response))
    band = signal.butter(3, [2 ** -0.5, 2 ** 0.5], "bandpass", analog=True)
    gain = np.abs(signal.freqs(*band, fft.rfftfreq(size, centre / rate))[1])
    return fft.irfft(gain * fft.rfft(response, size), size)[:len(response)]


def missing_energy(power: Array) -> float:
    """What would follow the last sample, if the decay of the second half went on."""
    blocks = [block.mean() for block in np.array_split(power[len(power) // 2:], 8)]
    if min(blocks) <= 0:
        return 0
    slope, level = np.polyfit(np.arange(-7.5, 0), np.log(blocks), 1)
    return np.exp(level) * len(power) / 16 / max(-slope, 1 / 16)


def decay(response: Array, rate: float, centre: float, length: int) -> Decay:
    """Only the first `length` samples of the response count. It needs silence before its onset."""
    start = onset(response[:length])
    power = octave_of(response, rate, centre)[:length] ** 2
    values = dict.fromkeys(PARAMETERS, np.nan)
    if length - start < 32 or not power.any():
        return Decay(np.zeros(0), np.zeros(0), values)

    tail = missing_energy(power[start:])
    remaining = np.cumsum(power[::-1])[::-1] + tail
    levels = 10 * np.log10(np.maximum(remaining[start:] / remaining[0], 1e-30))
    times = np.arange(len(levels)) / rate

    for name, (upper, lower) in RANGES.items():
        chosen = (levels <= upper) & (levels >= lower)
        if levels[-1] <= lower - MARGIN and chosen.sum() > 2:
            values[name] = -60 / np.polyfit(times[chosen], levels[chosen], 1)[0]

    def late_share(time: float) -> float:
        """It is known if most of it is in the run, or if it is too small to matter."""
        level = float(np.interp(time, times, levels, right=np.nan))
        return 10 ** (level / 10) if levels[-1] <= max(level, -30) - MARGIN else np.nan

    values["D50"] = 1 - late_share(0.05)
    late = late_share(0.08)
    values["C80"] = 10 * np.log10((1 - late) / late)
    return Decay(times, levels, values)
