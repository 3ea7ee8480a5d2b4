"""`make packaging` installs these; here only the list is checked."""

import pytest

from evidence.packaging import PROJECT, lowest, lowest_versions


def test_every_library_is_tried_at_its_lower_bound():
    assert len(lowest_versions()) > len(PROJECT["dependencies"])
    assert [lowest("numba>=0.61,<0.70"), lowest("dask[distributed]>=2024.8")] == [
        "numba==0.61",
        "dask[distributed]==2024.8",
    ]
    with pytest.raises(SystemExit, match="no lower bound"):
        lowest("simpy<5")
