"""The absorption of sound in air, by ISO 9613-1."""

import numpy as np
from scipy import fft

from .files import Array


def attenuation(frequencies: Array, temperature: float, humidity: float,
                pressure: float = 101.325) -> Array:
    """In dB per metre, for Hz, degrees Celsius, percent relative humidity and kPa."""
    if not -40 <= temperature <= 60:
        raise ValueError(f"the temperature is {temperature:g}, but must be in degrees Celsius, "
                         "from -40 to 60")
    if not 1 <= humidity <= 100:
        raise ValueError(f"the humidity is {humidity:g}, but must be in percent, from 1 to 100")
    if not 20 <= pressure <= 200:
        raise ValueError(f"the air's pressure is {pressure:g}, but must be in kPa, from 20 to 200")
    kelvin, p = temperature + 273.15, pressure / 101.325
    t = kelvin / 293.15

    # The molar share of water in percent, and the relaxation frequencies of oxygen and nitrogen.
    h = humidity * 10 ** (4.6151 - 6.8346 * (273.16 / kelvin) ** 1.261) / p
    oxygen = p * (24 + 4.04e4 * h * (0.02 + h) / (0.391 + h))
    nitrogen = p / np.sqrt(t) * (9 + 280 * h * np.exp(-4.170 * (t ** (-1 / 3) - 1)))
    square = np.square(frequencies)
    relaxation = (0.01275 * np.exp(-2239.1 / kelvin) / (oxygen + square / oxygen)
                  + 0.1068 * np.exp(-3352 / kelvin) / (nitrogen + square / nitrogen))
    return 8.686 * square * (1.84e-11 * np.sqrt(t) / p + relaxation / t ** 2.5)


def absorb(traces: Array, distances: Array, per_metre: Array) -> Array:
    """Weaken each sample by the `distances` that it has travelled.

    `per_metre` has the dB at the frequencies of an FFT of twice the traces' length. The result is
    exact at some of these values, and linear in between, which is right to 0.2%.
    """
    nepers = per_metre * np.log(10) / 20
    count = int(np.clip(8 * nepers.max() * distances.max(), 1, 200))
    nodes = np.linspace(0, nepers.max(), count + 1)
    spectra = np.zeros((len(nepers), traces.shape[1]), complex)
    for node in nodes:
        weakened = traces * np.exp(-node * np.maximum(distances, 0))[:, None]
        share = np.maximum(1 - np.abs(nepers - node) / nodes[1], 0)
        spectra += share[:, None] * fft.rfft(weakened, 2 * len(traces), axis=0)
    return fft.irfft(spectra, axis=0)[:len(traces)]
