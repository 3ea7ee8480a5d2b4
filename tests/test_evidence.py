import pytest

from evidence.faults import FAULTS, ROOT


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.what)
def test_each_planted_fault_still_has_one_place_to_go(fault):
    assert (ROOT / fault.file).read_text(encoding="utf-8").count(fault.right) == 1
