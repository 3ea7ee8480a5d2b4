"""The exported files, as text. `test_storm.py` has Storm read them."""

import re

import pytest

import analytic
import simrel
from simrel import Exponential
from tests.helpers import single

MODELS = {
    "never degraded": (single(repair=Exponential(rate=1)), ["degraded"]),
    "never down": (single(repair=Exponential(rate=1)).replace(up="unit >= 0"), ["down", "degraded"]),
    "all in use": (simrel.load("he2018").replace(degraded="1"), []),
}


@pytest.mark.parametrize(("model", "unused"), MODELS.values(), ids=MODELS)
def test_drn_has_every_label_and_the_unused_ones_are_out_of_reach(model, unused, tmp_path):
    (chain := analytic.Chain(model)).export(tmp_path / "chain.drn")
    text = (tmp_path / "chain.drn").read_text()
    labels = [line.split() for line in re.findall(r"^state .*\](.*)$", text, re.MULTILINE)]
    assert {label for state in labels for label in state} == {"init", "up", "down", "degraded"}
    assert labels[len(chain) :] == [unused] * bool(unused)
    assert f"@nr_states\n{len(labels)}\n" in text and f"\t{len(chain)} :" not in text
