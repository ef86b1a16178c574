import multiprocessing
import os
import threading
from functools import partial

import pytest

from replay.parallel import in_parallel


def count_to(number, report):
    report(number)
    return number, os.getpid()


def never_end(report):
    threading.Event().wait()


def fail(report):
    raise OSError("disk full")


def test_jobs_run_elsewhere_and_answer_in_order():
    heard = {}
    results = in_parallel([partial(count_to, number) for number in (5, 6, 7)], 2, heard.__setitem__)
    assert [number for number, _ in results] == [5, 6, 7]
    assert os.getpid() not in [pid for _, pid in results]
    assert heard == {0: 5, 1: 6, 2: 7}


def test_a_failure_ends_the_other_jobs():
    with pytest.raises(OSError, match="disk full"):
        in_parallel([never_end, fail, never_end], 2, lambda *_: None)
    assert not multiprocessing.active_children()
