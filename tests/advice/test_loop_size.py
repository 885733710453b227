"""A closed loop's memory is bounded."""

import tracemalloc

import pytest
from test_closed_loop import read

from bsp_cli.advice.loop.trial import in_this_process, trial_of
from bsp_cli.errors import InputError
from bsp_cli.formats.runfile.mse import check_loop
from bsp_cli.inference.progress import Watcher


def loop_of(fit, truths, **size):
    others = [{"r_factor": 0.5 + k / 100} for k in range(truths - 1)]
    return read(fit.assessment, procedures=[{"quota": 50}, {"quota": 60}], truths=others, **size)


def test_more_truths_take_no_more_memory(fitted):
    def peak(truths):
        tracemalloc.start()
        try:
            trial_of(
                fitted, *loop_of(fitted, truths, replicates=1500, years=20), None, in_this_process, Watcher(), False
            )
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    one_course = 1500 * 21 * 8 * 8
    few = peak(2)
    assert peak(8) < few + one_course


def test_trajectories_that_would_not_fit_are_refused_at_once(fitted):
    outlook, loop = loop_of(fitted, 40, replicates=5000, years=100)
    check_loop(fitted.assessment, outlook, loop, None)
    with pytest.raises(InputError, match="about 2.9 GB"):
        check_loop(fitted.assessment, outlook, loop, None, keep=True)
