#!/usr/bin/env python3
"""Draws an output folder of dod-wave. Scripts may import the readers from here too."""

import os
import sys
from pathlib import Path

# The package is beside this file, or in an installation below the same prefix.
sys.path.insert(1, str(Path(__file__).resolve().parents[1] / "lib" / "python3" / "dist-packages"))

try:
    from dodwave.curves import spectra  # noqa: F401
    from dodwave.files import (Snapshot, list_snapshots, pieces_of, read_array,  # noqa: F401
                               read_snapshot, read_table)
    from dodwave.plot import main
    from dodwave.section import Raster, Section  # noqa: F401
except ImportError as missing:
    # The first Python on the path may lack the modules that the system's packages have brought.
    system = "/usr/bin/python3"
    if __name__ == "__main__" and "DOD_PLOT_RETRY" not in os.environ and Path(system).exists():
        os.execve(system, [system, *sys.argv], {**os.environ, "DOD_PLOT_RETRY": "1"})
    sys.exit(f"Error: {sys.executable} lacks {missing.name}. Use a Python that has Matplotlib.")

if __name__ == "__main__":
    main()
