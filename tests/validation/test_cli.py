import csv
import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import simrel
from simrel.support.digits import estimate_text
from tests.helpers import CASES, ROOT, long_if

QUICK = ("--seed", 1, "--max-events", 1e5)
MISTYPED = ROOT / "tests" / "faults" / "mistyped_state.toml"
NEVER_FAILS = 'format = 1\n[system]\nup = "u >= 0"\n[groups.u]\nlife = { law = "exponential", rate = 1 }\nrepair = { law = "exponential", rate = 1 }\n'


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_solve_prints_the_contracts_json(cli):
    status, output, _ = cli(
        "solve", "he2018", "--times", "0.5,1.5", "--measures", "availability", "--set", "w=0", "--json"
    )
    document = strict(output)
    assert (status, document["format"], "seed" in document, document["seconds"] > 0) == (0, 1, False, True)
    assert document["results"] == [
        {"measure": "availability", "time": time, "value": pytest.approx(value, abs=1e-8)}
        for time, value in ((None, 0.52361452), (0.5, 0.97660904), (1.5, 0.34201890))
    ]


def test_simulate_prints_the_contracts_json(cli):
    arguments = (
        "simulate",
        "he2018",
        "--seed",
        7,
        "--replications",
        30,
        "--horizon",
        100,
        "--json",
        "--measures",
        "rocof",
    )
    document, wider = strict(cli(*arguments)[1]), strict(cli(*arguments, "--confidence", 0.999)[1])
    (row,) = document["results"]
    assert wider["results"][0]["low"] < row["low"] < row["value"] < row["high"]
    assert document["seed"] == 7 and 30 * 100 < document["events"] < 30 * 100 * 8


def test_an_infinite_mttf_is_valid_json_and_loads_again(cli, tmp_path):
    (tmp_path / "m.toml").write_text(NEVER_FAILS)
    assert (
        strict(cli("solve", "m.toml", "--measures", "mttf", "--json", "-o", "r.json")[1])["results"][0]["value"]
        == "Infinity"
    )
    assert simrel.load_result("r.json").value("mttf") == float("inf")


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("compare", "he2018", *QUICK), 0, "Verdict: agree"),
        (("compare", "he2018", "--set", "N=6", "--against", "he2018", *QUICK), 1, "Verdict: disagree"),
        (("compare", CASES / "rare_erasure_code.toml", *QUICK), 3, "Verdict: inconclusive"),
        (("solve", "he2081"), 2, "did you mean 'he2018'"),
        (("solve", "missing/model.toml"), 2, "No such file"),
        (("solve", "."), 2, "cannot be read"),
        (("solve", "he2018", "--set", "lam=-1"), 2, "groups.units.life.rate: must be 0 or more"),
        (("solve", "he2018", "--set", "lam=4,000"), 2, "write 4,000 as 4000 if"),
        (("solve", "he2018", "--set", "lam"), 2, "expected NAME=VALUE"),
        (("solve", "he2018", "--times", "1;2"), 2, "--times: expected a finite number"),
        (("solve", "he2018", "--seed", 1), 2, "No such option"),
        (("solve", "he2018", "-o", "result.xls"), 2, ".json or .csv"),
        (("solve", "he2018", "--plot", "nowhere/a.png"), 2, "folder does not exist"),
        (("simulate", "he2018", "--replications", 0), 2, "replications: must be"),
        (("validate", "he2019"), 2, "unknown paper"),
        (("solve", CASES / "minimal_repair.toml", "--measures", "availability"), 3, "no exact solution"),
        (("solve", "he2018", "--max-states", 10), 3, "limit of 10 states"),
        (("solve", "he2018", "--set", "n=30", "--picture", "states", "--plot", "a.png"), 3, "up to 100 states"),
        (("simulate", CASES / "proof_test.toml", "--rare"), 3, "--rare cannot be used"),
        (("simulate", CASES / "rare_erasure_code.toml", "--measures", "mttf", *QUICK), 3, "too few failures"),
        (("export", CASES / "age_replacement.toml"), 3, "no Markov chain"),
        (("export", "mostafa"), 0, "0.25 : (s'=2)"),
        (("check", "he2018"), 0, "a Markov chain of 51 states"),
        (("check", "pump_station"), 0, "No exact solution for any measure"),
        (("check", "safety_loop"), 0, "Failures stay hidden until a proof test, every 8760 hours"),
        (("solve", "storage_array"), 0, "seconds a year"),
        (("examples",), 0, "safety_loop"),
        (("--version",), 0, simrel.__version__),
        (("trace", "he2018", "--seed", 1), 0, "vacation"),
        (("mission", "pump_station", "--time", "1 year", "--target", 0.99, *QUICK), 0, "miss_probability"),
        (("sweep", "he2018", "--vary", "N=1..3", "--vary", "w=0:0.3:0.1", "--measures", "mttf"), 0, "3  0.3  mttf"),
        long_if(
            True,
            ("contrast", "he2018", "--design", "N=2 w=1", "--measures", "mttf", *QUICK),
            0,
            "Differences are from he2018",
        ),
        (("contrast", "he2018"), 2, "two or more designs"),
        (("optimise", "he2018", "availability", "--vary", "N=1..4", "--vary", "w=0:1"), 0, "Best: N=1 w=1."),
        (("sensitivity", "kumar2013", "--parameters", "l1", "--measures", "mttf"), 0, "elasticity"),
    ],
    ids=lambda value: " ".join(str(word).rpartition("/")[2] for word in value)[:45] if isinstance(value, tuple) else "",
)
def test_statuses_and_messages(cli, arguments, status, message):
    found, output, errors = cli(*arguments)
    assert (found, message in output + errors, "Traceback" in errors) == (status, True, False), output + errors


@pytest.mark.long
@pytest.mark.parametrize(
    "arguments",
    [
        ("solve", "he2018"),
        ("solve", "wu2015", "--picture", "states"),
        ("check", "tiwari"),
        ("simulate", "he2018", "--times", "1,2", *QUICK),
        ("compare", "mostafa", "--picture", "convergence", *QUICK),
        ("trace", "pump_station"),
        ("sweep", "he2018", "--vary", "N=1..3"),
        ("sensitivity", "he2018"),
    ],
    ids=lambda value: " ".join(map(str, value[:2])),
)
def test_plot_writes_a_picture_and_json_stays_clean(cli, arguments, tmp_path):
    status, output, _ = cli(*arguments, "--plot", "picture.png", "--json")
    assert (
        status == 0 and strict(output)["format"] == 1 and (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
    )


@pytest.mark.filterwarnings("error::simrel.ModelWarning")
@pytest.mark.parametrize(
    "arguments",
    [
        ("solve",),
        ("solve", "--json", "--plot", "a.png"),
        ("check", "--json"),
        ("export",),
        ("trace", "--json"),
        ("sensitivity", "--json", "--measures", "mttf"),
        ("sweep", "--json", "--vary", "l1=1,2"),
        ("optimize", "mttf", "--vary", "l1=1,2"),
        ("simulate", "--measures", "mttf", "--replications", 20),
        ("compare", "--measures", "mttf", "--seed", 1, "--replications", 500),
        ("mission", "--time", 10, "--replications", 20),
        ("contrast", "--design", "l1=1", "--measures", "mttf", "--replications", 20),
    ],
    ids=lambda value: " ".join(map(str, value[:2])),
)
def test_every_command_prints_a_warning_once(cli, arguments):
    (warning,) = simrel.load(MISTYPED).warnings()
    status, output, errors = cli(arguments[0], MISTYPED, *arguments[1:])
    assert (status, errors.count(warning), errors.splitlines()[0].endswith(warning)) == (0, 1, True), errors
    assert "--json" not in arguments or warning in strict(output)["notes"]


def test_a_warning_comes_before_a_refusal_and_names_its_model(cli):
    status, _, errors = cli("compare", "mostafa", "--against", MISTYPED, "--measures", "nothing")
    assert status == 2 and errors.startswith(f"--against {MISTYPED}: Warning: ")
    errors = cli("contrast", "mostafa", MISTYPED, "--measures", "nothing")[2]
    assert errors.startswith(f"{MISTYPED}: Warning: ")


def test_a_warning_about_one_point_of_a_sweep_names_it(cli):
    errors = cli("sweep", "storage_array", "--vary", "data=1,2", "--vary", "disk_life=0.1", "--measures", "mttf")[2]
    assert errors.count("Warning: groups.disks") == 1
    errors = cli("sweep", "storage_array", "--vary", "disk_life=0.1,1000", "--measures", "mttf")[2]
    assert errors.startswith("disk_life=0.1: Warning: groups.disks")


def test_a_terminal_shows_a_warning_once_and_as_plain_text(cli, tmp_path, monkeypatch):
    text = (MISTYPED.parent / "priority_ignored.toml").read_text()
    (tmp_path / "m.toml").write_text(text.replace('"fitter"', r'"\u001b[2J"').replace(".fitter", r'."\u001b[2J"'))
    assert "".join(cli("solve", "m.toml")[1:]).count(r"Warning: crews.\x1b[2J") == 2
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    assert "".join(cli("solve", "m.toml")[1:]).count(r"Warning: crews.\x1b[2J") == 1


def test_new_copies_an_example_and_never_overwrites(cli, tmp_path):
    assert cli("new", "pump_station")[0] == 0 and simrel.load("pump_station.toml") == simrel.load("pump_station")
    (tmp_path / "pump_station.toml").write_text("mine")
    status, _, errors = cli("new", "pump_station")
    assert status == 2 and "already exists" in errors and (tmp_path / "pump_station.toml").read_text() == "mine"


def test_a_result_never_replaces_its_own_model(cli, tmp_path):
    simrel.load("he2018").save("m.json")
    assert cli("solve", "m.json", "-o", "m.json")[0] == 2 and simrel.load("m.json") == simrel.load("he2018")


def test_a_saved_result_loads_whole(tmp_path):
    result = simrel.simulate(simrel.load("pump_station"), times=[0, 100], replications=3, seed=2**70)
    result.save(tmp_path / "r.json")
    loaded = simrel.load_result(tmp_path / "r.json")
    pd.testing.assert_frame_equal(loaded.table, result.table, check_exact=True)
    assert {**vars(loaded), "table": 0} == {**vars(result), "table": 0}
    with pytest.raises(simrel.ModelError, match="is not a result"):
        simrel.load_result(CASES / "ring.toml")


@pytest.mark.parametrize("path", sorted((ROOT / "tests" / "released").glob("*.json")), ids=lambda path: path.stem)
def test_results_saved_by_a_release_still_open(path):
    saved, loaded = json.loads(path.read_text()), simrel.load_result(path)
    assert loaded.table["value"].tolist() == [float(row["value"]) for row in saved["results"]]
    assert loaded.model.name == saved["model"]["name"] and loaded.seed == saved.get("seed") and repr(loaded)


def test_text_stays_text_in_a_spreadsheet_and_a_terminal(cli, tmp_path):
    simrel.load("mostafa").replace(name="=HYPERLINK(1)\x1b[2J", economics={"running_cost": 2}).save("m.toml")
    output = cli("simulate", "m.toml", "--measures", "profit_rate", "--replications", 2, "--seed", 3, "-o", "r.csv")[1]
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        (line,) = csv.DictReader(file)
    assert line["name"].startswith("'=HYPERLINK") and float(line["value"]) == pytest.approx(-2) and "\x1b" not in output
    assert (line["seed"], line["version"], json.loads(line["model"])["format"]) == ("3", simrel.__version__, 1)


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((0.897974, 0.89512, 0.90083), ("0.8980", "0.8951 to 0.9009")),
        ((12345.678, 12000.1, 12690), ("12350", "12000 to 12690")),
        ((2.4021e-20, 2.281e-20, 2.52e-20), ("2.40e-20", "2.28e-20 to 2.52e-20")),
        ((float("nan"), 2.7e8, float("inf")), ("unknown", "above 2.7e+08")),
    ],
)
def test_estimates_show_only_the_digits_that_their_interval_supports(numbers, text):
    assert estimate_text(*numbers) == text


@pytest.mark.skipif(sys.platform != "linux", reason="sets limits on a process")
@pytest.mark.parametrize(
    ("change", "command", "status"),
    [
        (("[groups.u]", "[groups.u]\ncount = 1e12"), ["solve"], 2),
        (("rate = 1", 'rate = "9**9**9"'), ["solve"], 2),
        (('"exponential", rate = 1', '"fixed", value = 0'), ["simulate"], 3),
        (("", ""), ["simulate", "--measures", "mttf"], 3),
        (
            (
                '[groups.u]\nlife = { law = "exponential"',
                '[groups.u]\ncount = 1e5\nlife = { law = "erlang", stages = 1000',
            ),
            ["solve", "--measures", "mttf"],
            3,
        ),
    ],
    ids=["count", "power", "loop", "cannot fail", "states"],
)
@pytest.mark.long
def test_refusals_stay_within_a_cap_on_memory_and_time(change, command, status, tmp_path):
    """The caps only stop a runaway; they time nothing."""
    (tmp_path / "m.toml").write_text(NEVER_FAILS.replace(*change))
    caps = "import resource as r; r.setrlimit(r.RLIMIT_AS, (3 << 30,) * 2); r.setrlimit(r.RLIMIT_CPU, (90,) * 2)"
    code = f"{caps}; from validation.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, *command, tmp_path / "m.toml"],
        capture_output=True,
        text=True,
        env=os.environ,
        check=False,
    )
    assert (done.returncode, done.stdout, "memory" in done.stderr) == (status, "", False), done.stderr
