"""dod-analyse and its package, against formulas."""

import csv
import json
import sys
import unittest

import numpy as np
from PIL import Image
from scipy import signal
from scipy.io import wavfile

from driver import CASES, PROGRAM, ROOT, Test
import dodwave
from dodwave.air import attenuation
from studies import AIR, Studies, shoebox_errors

ANALYSE = [sys.executable, str(ROOT / "contrib" / "analyse.py")]
PLOT = [sys.executable, str(ROOT / "contrib" / "plot.py")]
RATE = 4000


class Synthetic(Test):
    def fake_run(self, response, frequency=260):
        """A run whose receiver has this impulse response to a plane wave."""
        t = np.arange(len(response)) / RATE
        a = np.pi * (frequency * t - 1.5)
        q = (1 - 2 * a**2) * np.exp(-a**2)
        self.out.mkdir(exist_ok=True)
        for name, values in [("receivers", signal.fftconvolve(q, response)[:len(t)]),
                             ("source-signals", q)]:
            np.savetxt(self.out / f"{name}.csv", np.column_stack([t, values]), delimiter=",",
                       header="t,p", comments="")
        (self.out / "summary.json").write_text(json.dumps({
            "status": "finished", "mesh": {"resolved_frequency": 750},
            "scene": {"sources": [], "plane_wave": [1, 0], "receivers": [[0, 0]], "rings": [],
                      "speed_of_sound": 343}}))
        return dodwave.load(self.out)

    def tones(self, times, duration, delay=0.02):
        t = np.arange(0, duration, 1 / RATE) - delay
        return (t >= 0) * sum(np.sin(2 * np.pi * f * t) * 10 ** (-3 * t / time)
                              for f, time in times.items())

    def test_decays(self):
        for band, time in [(125, 1.5), (250, 0.6), (500, 2.4)]:
            for duration in [0.9 * time, 2 * time]:
                found = self.fake_run(self.tones({band: time}, duration)).response()
                self.assertEqual(len(found.warnings), 0)
                values = found.room_parameters()["p", band]
                for name in ["T20", "T30", "EDT"]:
                    self.assert_near(values[name], time, 0.02)
                self.assert_near(values["D50"], 1 - 10 ** (-0.3 / time), 0.02)
                self.assert_near(1 / (1 + 10 ** (-values["C80"] / 10)), 1 - 10 ** (-0.48 / time),
                                 0.02)

    def test_a_short_run(self):
        self.fake_run(self.tones({250: 1.5}, 1.05))
        self.execute([*ANALYSE, self.out])
        row = next(row for row in csv.DictReader((self.out / "room.csv").read_text().split())
                   if row["band"] == "250")
        self.assertEqual((row["receiver"], row["T30"]), ("p", ""))
        self.assert_near(float(row["T20"]), 1.5, 0.02)

        response = self.fake_run(self.tones({250: 1e9}, 1)).response()
        self.assertIn("not died down", response.warnings[0])
        self.assertTrue(np.isnan(list(response.room_parameters()["p", 250].values())).all())

    def test_air(self):
        # Table 1 of ISO 9613-1, in dB/km, at exact centres of octaves.
        self.assert_near(attenuation(10 ** np.array([2.1, 2.7, 3, 3.6]), 20, 70) * 1000
                         / [0.339, 2.80, 4.98, 22.9], np.ones(4), 5e-3)
        run = self.fake_run(self.tones({500: 4}, 4))
        rate = 60 / 4 + 343 * attenuation(500, 20, 70)
        self.assert_near(run.response(20, 70).room_parameters()["p", 500]["T30"], 60 / rate, 2e-3)

    def test_sound(self):
        echoes = np.zeros(1200)
        echoes[[200, 600]] = [1, -0.5]
        tone = np.sin(2 * np.pi * 300 * np.arange(22050) / 44100) * np.hanning(22050)
        wavfile.write(self.scratch / "dry.wav", 44100, (3e4 * tone).astype(np.int16))
        self.fake_run(echoes)
        self.execute([*ANALYSE, self.out, "--convolve", self.scratch / "dry.wav"])

        f, real, imaginary = self.table("transfer.csv").T
        self.assert_near(real + 1j * imaginary,
                         np.exp(-0.1j * np.pi * f) - 0.5 * np.exp(-0.3j * np.pi * f), 1e-5)
        rate, impulse = wavfile.read(self.out / "impulse.wav")
        self.assertEqual((rate, impulse.argmax(), impulse.argmin()), (48000, 2400, 7200))
        spectrum = np.abs(np.fft.rfft(impulse[:4800]))
        self.assert_near(spectrum[8:60], np.full(52, spectrum[30]), 2e-2)

        wet = wavfile.read(self.out / "convolved.wav")[1]
        t = np.arange(len(wet)) / rate
        exact = sum(gain * np.sin(600 * np.pi * (t - delay)) * (abs(t - delay - 0.25) < 0.25)
                    * np.sin(2 * np.pi * (t - delay)) ** 2
                    for gain, delay in [(1, 0.05), (-0.5, 0.15)])
        self.assert_near(wet, 0.9 * exact / np.abs(exact).max(), 1e-2)

    def test_refusals(self):
        self.assertIn("no finished run", self.execute([*ANALYSE, self.scratch], 2).stderr)
        self.fake_run(self.tones({250: 0.3}, 0.5))
        for arguments, cause in [(["--temperature", "20"], "both"),
                                 (["--temperature", "293", "--humidity", "50"], "Celsius"),
                                 (["--temperature", "20", "--humidity", "0.5"], "percent"),
                                 (["--convolve", self.out / "summary.json"], "WAV"),
                                 (["--duct"], "two receivers"), (["--polar", "100"], "ring")]:
            self.assertIn(cause, self.execute([*ANALYSE, self.out, *arguments], 2).stderr)
        self.assertFalse((self.out / "transfer.csv").exists())


class Runs(Test):
    def test_shoebox(self):
        for name, error in shoebox_errors(Studies(PROGRAM, self.scratch)).items():
            self.assertLess(error, 0.02, name)

    def test_muffler(self):
        self.wave(CASES / "muffler.prm", "Output/Snapshots=0")
        self.execute([*ANALYSE, self.out, "--duct"])
        f, loss = np.genfromtxt(self.out / "transmission-loss.csv", delimiter=",", skip_header=1).T
        formula = 10 * np.log10(1 + (3.75 * np.sin(np.pi * f / 343) / 2) ** 2)

        # The formula leaves out the mass of the air at the two steps, which grows with f.
        self.assertLess(np.abs(loss - formula)[f < 120].max(), 0.5)
        self.assertLess(np.abs(loss[(f > 300) & (f < 380)]).min(), 0.05)

    def test_a_dipole_in_a_ring(self):
        run = Studies(PROGRAM, self.scratch).run({
            **AIR, "Mesh/Lower corner": "-2, -2", "Mesh/Upper corner": "2, 2", "Time/End": 0.04,
            "Mesh/Highest frequency": 900, "Boundaries/Box": "pml", "Output/Snapshots": 1,
            "Sources/Points": "0.01, 0; -0.01, 0", "Receivers/Points": "ring(0,0, 1.7, 36)",
            "Sources/Signal": 'expression("exp(-(t/5e-4-5)^2)"); '
            'expression("-exp(-(t/5e-4-5)^2)")'})
        self.execute([*ANALYSE, run.folder, "--polar", "300"])
        angles, levels = self.table("polar.csv", run.folder).T
        self.assert_near(10 ** ((levels - levels.max()) / 20),
                         abs(np.cos(np.radians(angles))), 1e-2)
        self.execute([*PLOT, run.folder, "--only", "field", "traces", "--pixels", "400"])
        with Image.open(run.folder / "field.png") as picture:
            shades = {shade for _, shade in picture.getcolors(1 << 24)}
        self.assertLessEqual({(0x18, 0xb5, 0x6a), (0xff, 0xd9, 0x1a)}, shades)

    def test_a_check(self):
        self.wave(CASES / "classroom.prm", "--check")
        self.execute([*PLOT, self.out, "--slice", "y=3", "--pixels", "600"])
        with Image.open(self.out / "scene.png") as picture:
            counts = {shade[:3]: count for count, shade in picture.getcolors(1 << 24)}

        # The first four shades are the carpet, the drywall, the glass and the tiles.
        for shade in [(31, 119, 180), (255, 127, 14), (214, 39, 40)]:
            self.assertGreater(counts[shade], 500)


if __name__ == "__main__":
    unittest.main()
