"""Checkpoints: a broken run must give what an unbroken one gives."""

import os
import random
import shutil
import signal
import time
import unittest

from driver import EVERYTHING, HERE, Test
import plot


class Resume(Test):
    def assert_as_unbroken(self, *settings):
        unbroken = self.scratch / "unbroken"
        self.wave(EVERYTHING, *settings, out=unbroken)
        for name in ["receivers.csv", "energy.csv"]:
            self.assertEqual(self.contents()[name], self.contents(unbroken)[name])
        self.assertEqual(self.summary()["energy"], self.summary(unbroken)["energy"])

    def test_later_end(self):
        for rate in ["auto", "50"]:
            setting = f"Receivers/Sample rate={rate}"
            self.wave(EVERYTHING, setting, "Time/End=0.01", "Output/Snapshots=1")
            for end in [0.777, 1.5]:
                self.assertIn("Resuming", self.wave(EVERYTHING, setting, f"Time/End={end}",
                                                    "Output/Snapshots=2", "--resume"))
            times = [time for time, _ in plot.list_snapshots(self.out)]
            self.assertEqual((times[0], times[-1], times), (0, 1.5, sorted(set(times))))
            self.assert_as_unbroken(setting)

    def test_json_and_prm(self):
        as_json = EVERYTHING.with_suffix(".json")
        self.wave(as_json)
        self.assert_as_unbroken()
        for first, second in [(as_json, EVERYTHING), (EVERYTHING, as_json)]:
            self.wave(first, "Time/End=0.5")
            self.assertIn("Resuming", self.wave(second, "--resume"))
            self.assert_as_unbroken()

    def test_signals(self):
        for number in [signal.SIGINT, signal.SIGTERM]:
            shutil.rmtree(self.out, ignore_errors=True)
            process = self.launch(EVERYTHING, "Time/End=1e4", "Output/Checkpoint interval=0")
            self.wait_for(process, (self.out / "receivers.csv").exists)
            process.send_signal(number)
            self.assertEqual(process.wait(), 1)
            self.assertIn("Go on with --resume", process.stderr.read())
            self.assertEqual(self.summary()["status"], "interrupted")
            end = f"Time/End={self.summary()['time']['reached'] + 1}"
            self.assertIn("Resuming", self.wave(EVERYTHING, end, "--resume"))
            self.assert_as_unbroken(end)

    def test_kills(self):
        def version():
            checkpoint = self.out / "checkpoint.dod"
            return checkpoint.exists() and checkpoint.stat().st_mtime_ns

        # With the shortest interval, most of the time goes into writing.
        moments = random.Random(1)
        for _ in range(int(os.environ.get("DOD_KILL_COUNT", 4))):
            old = version()
            process = self.launch(EVERYTHING, "Time/End=1e4", "--resume",
                                  f"Output/Checkpoint interval={moments.choice([1e-9, 0.02])}")
            self.wait_for(process, lambda: version() != old)
            time.sleep(moments.uniform(0, 0.1))
            process.kill()
            self.assertEqual(process.wait(), -signal.SIGKILL)
        end = f"Time/End={self.table('energy.csv')[-1, 0] + 1}"
        self.assertIn("Resuming", self.wave(EVERYTHING, end, "--resume"))
        self.assert_as_unbroken(end)

    def test_refusals(self):
        self.assertIn("starts from the beginning", self.wave(EVERYTHING, "--resume"))
        before = self.contents()
        for setting, cause in [("Medium/Density=2", "another case: Medium/Density"),
                               ("Time/End=1", "not after the checkpoint's time")]:
            self.assertIn(cause, self.wave(EVERYTHING, setting, "--resume", status=2))
            self.assertEqual(self.contents(), before)

        good = before["checkpoint.dod"]
        flipped = [good[:i] + bytes([good[i] ^ 1]) + good[i + 1:]
                   for i in [8, 100, good.index(b"t,energy") + 20, len(good) - 1]]
        for damaged in [b"", good[:-1], good + b"0", *flipped]:
            (self.out / "checkpoint.dod").write_bytes(damaged)
            self.assertIn("is damaged", self.wave(EVERYTHING, "--resume", status=2))
            self.assertEqual(self.contents(), {**before, "checkpoint.dod": damaged})

    def test_format_1(self):
        # A later release may have another scheme, so the runs agree to the mesh's accuracy.
        case = [HERE / "data" / "format-1.prm", "Time/End=4"]
        self.out.mkdir()
        shutil.copy(HERE / "data" / "format-1.dod", self.out / "checkpoint.dod")
        self.assertIn("Resuming at t = 1.92", self.wave(*case, "--resume"))
        self.wave(*case, out=self.scratch / "unbroken")
        self.assert_near(self.table()[:, 1:], self.table(out=self.scratch / "unbroken")[:, 1:],
                         5e-3)


if __name__ == "__main__":
    unittest.main()
