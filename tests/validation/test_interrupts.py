"""Ctrl-C at the awkward moments of a command. tests/engines/test_workers.py has it during a run."""

import signal
import time

import pytest

from validation.cli.interrupts import heeding_ctrl_c


@pytest.fixture(autouse=True)
def _usual_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_it_is_heard_in_a_finalizer_where_python_would_drop_it():
    class Interrupted:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt), heeding_ctrl_c():
        Interrupted()
        for _ in range(1000):
            time.sleep(0.01)


def test_it_is_heard_when_a_library_makes_another_error_of_it():
    with pytest.raises(KeyboardInterrupt), heeding_ctrl_c():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError("initialization failed") from None


def test_other_errors_stay_what_they_are():
    with pytest.raises(ImportError), heeding_ctrl_c():
        raise ImportError
