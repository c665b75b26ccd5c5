"""An output folder of dod-wave."""

import json
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Dict, List, Optional, Tuple, Union

import numpy as np

from .files import Array, Snapshot, list_snapshots, read_snapshot, read_table


class Run:
    """Each file is read when it is first needed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def summary(self) -> Dict[str, Any]:
        """summary.json. It is empty in a folder that a program of one's own has written."""
        path = self.folder / "summary.json"
        return json.loads(path.read_text("utf-8")) if path.exists() else {}

    @property
    def scene(self) -> Dict[str, Any]:
        """The box, the medium, and the places of the sources and the receivers."""
        return self.summary.get("scene", {})

    @cached_property
    def _receivers(self) -> Tuple[List[str], Array]:
        return read_table(self.folder / "receivers.csv")

    @property
    def names(self) -> List[str]:
        return self._receivers[0][1:]

    @property
    def times(self) -> Array:
        return self._receivers[1][:, 0]

    @property
    def traces(self) -> Array:
        """The pressures, with a column for each receiver."""
        return self._receivers[1][:, 1:]

    @cached_property
    def signal(self) -> Array:
        """The source's volume flow rate, or the plane wave's pressure, at the first `times`."""
        path = self.folder / "source-signals.csv"
        if self.summary.get("status") != "finished":
            raise ValueError(f"{self.folder} holds no finished run of dod-wave")
        if not self.scene:
            raise ValueError("the run has not saved its signal. Repeat it with this release")
        if not self.scene["receivers"] or not (self.scene["sources"] or self.scene["plane_wave"]):
            raise ValueError("the run needs receivers, and a point source or a plane wave")
        signals = read_table(path)[1][:, 1:]

        # Sources that differ only by a factor are one source, such as a dipole.
        first = signals[:, np.argmax(signals.any(0))]
        if not first.any():
            raise ValueError("the signal is zero throughout the run")
        rest = signals - np.outer(first, first @ signals) / (first @ first)
        if np.abs(rest).max() > 1e-9 * np.abs(signals).max():
            raise ValueError("the sources have different signals, so there is no one transfer "
                             "function. Run each by itself")
        return first

    def snapshot(self, time: Optional[float] = None) -> Tuple[float, Snapshot]:
        """The one that is nearest to `time`, or the last, and its own time."""
        snapshots = list_snapshots(self.folder)
        wanted = snapshots[-1][0] if time is None else time
        found, path = min(snapshots, key=lambda entry: abs(entry[0] - wanted))
        return found, read_snapshot(path)

    def response(self, temperature: Optional[float] = None, humidity: Optional[float] = None,
                 pressure: float = 101.325) -> Any:
        """A Response, with the absorption of air at these degrees C, percent and kPa."""
        from .response import Response
        return Response(self, temperature, humidity, pressure)


def load(folder: Union[str, PathLike]) -> Run:
    if not Path(folder).is_dir():
        raise FileNotFoundError(f"{folder} is no folder")
    return Run(Path(folder))
