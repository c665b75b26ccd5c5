"""The results do not depend on the ranks or the threads."""

import unittest

from driver import EVERYTHING, Test


class Parallel(Test):
    def setUp(self):
        super().setUp()
        self.wave(EVERYTHING)
        self.traces, self.energy = self.table(), self.table("energy.csv")
        self.mesh = self.summary()["mesh"]

    def assert_as_serial(self):
        for column in range(self.traces.shape[1]):
            self.assert_near(self.table()[:, column], self.traces[:, column], 1e-12)
        self.assert_near(self.table("energy.csv"), self.energy, 1e-12)
        for key, value in self.summary()["mesh"].items():
            self.assert_near(value, self.mesh[key], 1e-12)

    def test_ranks_and_threads(self):
        self.assertGreater(self.mesh["stabilized_cells"], 0)
        for ranks, threads in [(1, 2), (1, 5), (2, 2), (3, 1), (4, 1)]:
            self.wave(EVERYTHING, ranks=ranks, threads=threads)
            self.assertEqual(self.summary()["performance"]["ranks"], ranks)
            self.assert_as_serial()

    def test_resume_on_other_ranks(self):
        self.wave(EVERYTHING, "Time/End=0.8", ranks=3)
        self.assertIn("Resuming", self.wave(EVERYTHING, "Time/End=1.2", "--resume"))
        self.assertIn("Resuming", self.wave(EVERYTHING, "--resume", ranks=2))
        self.assert_as_serial()


if __name__ == "__main__":
    unittest.main()
