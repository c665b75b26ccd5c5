"""The traces of a run, divided by its source's signal."""

from typing import Dict, List, Optional, Sequence, Tuple

import numpy as np
from scipy import fft, signal

from . import air
from .decay import Decay, decay, nominal, octaves
from .files import Array
from .run import Run

AUDIO_RATE = 48000

# The source covers the frequencies at which its spectrum has this share of its peak.
LEAST_SOURCE_SHARE = 0.01

# The traces are faded out over this share at their end, and should be below this many dB by then.
FADED_SHARE, QUIET_END = 0.05, -40


def ramp(x: Array, zero: float, one: float) -> Array:
    """A smooth step from 0 to 1."""
    return np.sin(np.pi / 2 * np.clip((x - zero) / (one - zero), 0, 1)) ** 2


class Response:
    """Transfer functions and impulse responses, with a column for each receiver.

    Attributes:
        band: The lowest and the highest frequency that the source and the mesh cover.
        frequencies: Those of `transfer`, within the band.
        transfer: p / q for exp(+i omega t). With a plane wave, q is its pressure.
        warnings: What the user should know.
    """

    def __init__(self, run: Run, temperature: Optional[float] = None,
                 humidity: Optional[float] = None, pressure: float = 101.325) -> None:
        self.run, self.scene = run, run.scene
        self.warnings: List[str] = []

        # The signal has no row for a last step that is shorter than the others.
        source = run.signal[:len(run.times)]
        traces, times = run.traces[:len(source)], run.times[:len(source)]
        if len(times) < 16:
            raise ValueError("the traces have too few samples")
        self.step = times[1]
        self.delay = times @ source ** 2 / (source @ source)
        self.duration = (1 - FADED_SHARE) * times[-1] - self.delay
        self.check_ends(source, traces)

        if (temperature is None) != (humidity is None):
            raise ValueError("the air's absorption needs both a temperature and a humidity")
        if temperature is not None and humidity is not None:
            speed = self.scene["speed_of_sound"]
            if not 290 < speed < 380:
                raise ValueError("the air's absorption needs a case in metres and seconds, but its "
                                 f"speed of sound is {speed:g}")
            heard = np.minimum(fft.rfftfreq(2 * len(times), self.step),
                               1.2 * run.summary["mesh"]["resolved_frequency"])
            traces = air.absorb(traces, speed * (times - self.delay),
                                air.attenuation(heard, temperature, humidity, pressure))

        self.size = 2 * fft.next_fast_len(max(len(times), 512))
        fade = ramp(times, times[-1], (1 - FADED_SHARE) * times[-1])
        self.all_frequencies = fft.rfftfreq(self.size, self.step)
        self.spectrum = fft.rfft(source * fade, self.size)
        self.spectra = fft.rfft(traces * fade[:, None], self.size, axis=0)

        first, last = self.find_band()
        self.frequencies = self.all_frequencies[first:last]
        self.band = (self.frequencies[0], self.frequencies[-1])
        self.transfer = self.spectra[first:last] / self.spectrum[first:last, None]

    def check_ends(self, source: Array, traces: Array) -> None:
        def end_level(columns: Array) -> Array:
            """The last twentieth over the loudest one."""
            powers = np.array([np.mean(part ** 2, 0) for part in np.array_split(columns, 20)[:16]]
                              + [np.mean(columns[-max(len(columns) // 20, 1):] ** 2, 0)])
            return 10 * np.log10((powers[-1] + 1e-300) / (powers.max(0) + 1e-200))

        if end_level(source[:, None])[0] > QUIET_END:
            self.warnings.append("The signal has not ended within the run, so the results are "
                                 "estimates. Use a pulse, or a later Time/End.")
        levels = end_level(traces)
        if levels.max() > QUIET_END:
            self.warnings.append(
                f"{np.sum(levels > QUIET_END)} of {len(levels)} traces have not died down: "
                f"{self.run.names[levels.argmax()]} ends only {abs(levels.max()):.0f} dB below its "
                "peak. Resonances will look wider than they are. Use a later Time/End.")

    def find_band(self) -> Tuple[int, int]:
        """The indices of the range around the source's peak among the resolved frequencies."""
        resolved = self.run.summary["mesh"]["resolved_frequency"]
        amplitudes = np.abs(self.spectrum)
        covered = ((amplitudes >= LEAST_SOURCE_SHARE * amplitudes.max())
                   & (self.all_frequencies > 0)
                   & (self.all_frequencies <= min(resolved, 0.45 / self.step)))
        gaps = np.flatnonzero(~covered)
        after = np.searchsorted(gaps, np.argmax(amplitudes * covered))
        if not covered.any() or gaps[after] - gaps[after - 1] < 4:
            raise ValueError(f"the signal has next to nothing below {resolved:.4g}, which is the "
                             "highest frequency that the mesh resolves")
        return gaps[after - 1] + 1, gaps[after]

    @property
    def levels(self) -> Array:
        """20 log10 |p / q|."""
        return 20 * np.log10(np.maximum(np.abs(self.transfer), 1e-300))

    def at(self, frequencies: Array) -> Array:
        """The transfer functions at other frequencies of the band."""
        wanted = np.asarray(frequencies, float)
        if not np.all((wanted >= self.band[0]) & (wanted <= self.band[1])):
            raise ValueError(f"the run covers only frequencies from {self.band[0]:.4g} to "
                             f"{self.band[1]:.4g}")
        waves = np.exp(-2j * np.pi * self.step * np.outer(wanted, np.arange(self.size // 2)))
        traces, source = (fft.irfft(x, axis=0)[:self.size // 2]
                          for x in (self.spectra, self.spectrum))
        return waves @ traces / (waves @ source)[:, None]

    def free_field(self, frequencies: Array) -> Array:
        """What p / q is in free air at a distance of 1, in the far field and without its delay."""
        if not self.scene["sources"]:
            return np.ones(len(frequencies))
        s, density = 2j * np.pi * frequencies, self.scene["density"]
        if len(self.scene["lower_corner"]) == 3:
            return density * s / (4 * np.pi)
        return density * np.sqrt(s * self.scene["speed_of_sound"] / (8 * np.pi))

    def impulses(self, rate: float = AUDIO_RATE, lead: float = 0, overhang: float = 1) -> Array:
        """From the time -`lead` on, for a source that gives a unit pulse at a distance of 1.

        They are faded out in frequency toward the band's ends, times the `overhang` at the top.
        """
        f, (low, high) = self.all_frequencies, self.band
        window = ramp(f, low, 1.4 * low) * ramp(f, overhang * high, overhang * high / 1.1)
        used = (window > 0) & (f < rate / 2)
        f = f[used]
        factors = (window[used] * np.exp(-2j * np.pi * f * lead)
                   / (self.spectrum[used] * self.free_field(f)))

        # The chirp transform sums the Fourier series at any rate.
        count = int((lead + self.duration / (1 - FADED_SHARE)) * rate)
        spacing = self.all_frequencies[1]
        sums = signal.czt(self.spectra[used] * factors[:, None], count,
                          np.exp(2j * np.pi * spacing / rate), axis=0)
        shift = np.exp(2j * np.pi * f[0] * np.arange(count) / rate)
        return 2 * spacing / rate * (shift[:, None] * sums).real

    def decays(self) -> Dict[Tuple[str, float], Decay]:
        """By the receiver's name and the octave's nominal centre."""
        centres = octaves(*self.band)
        if not centres or self.duration <= 0:
            return {}
        rate, lead = 16 * self.band[1], min(8 / centres[0], self.duration / 2)
        responses = self.impulses(rate, lead, overhang=1.1)
        length = int((lead + self.duration) * rate)
        return {(name, nominal(centre)): decay(responses[:, i], rate, centre, length)
                for i, name in enumerate(self.run.names) for centre in centres}

    def room_parameters(self) -> Dict[Tuple[str, float], Dict[str, float]]:
        """T20, T30, EDT, C80 in dB, and D50 as a share, with the keys of decays()."""
        return {key: one.values for key, one in self.decays().items()}

    def transmission_loss(self, receivers: Sequence[int], area_ratio: float = 1) -> Array:
        """In dB, from two receivers before a duct's element and one in a dead end behind it.

        `area_ratio` is the outlet's over the inlet's. It is NaN where the first two are a multiple
        of half a wavelength apart, and cannot tell the incident wave from the reflected one.
        """
        places = np.array(self.scene["receivers"])[list(receivers)]
        near, far = np.argsort(-np.linalg.norm(places[:2] - places[2], axis=1))
        phases = (2 * np.pi * self.frequencies * np.linalg.norm(places[0] - places[1])
                  / self.scene["speed_of_sound"])
        if not phases.any():
            raise ValueError("the two receivers before the element are at the same place")
        first, second, behind = (self.transfer[:, receivers[i]] for i in (near, far, 2))
        incident = (first * np.exp(1j * phases) - second) / (2j * np.sin(phases))
        loss = 10 * np.log10(np.abs(incident / behind) ** 2 / area_ratio)
        return np.where((np.abs(np.sin(phases)) > 0.1) | (phases < 1), loss, np.nan)
