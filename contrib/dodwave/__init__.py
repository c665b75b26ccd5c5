"""Loads, analyses and draws the output of dod-wave.

    import dodwave
    run = dodwave.load("output")
    run.times, run.traces, run.summary
    response = run.response()
    response.frequencies, response.transfer, response.room_parameters()
"""

from .run import Run, load

__all__ = ["Run", "load"]
