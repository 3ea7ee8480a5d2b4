"""The model of `distinct_units`, written in the PRISM language and solved by Storm with its defaults."""

import tempfile
from pathlib import Path

import stormpy


def _program(count):
    lines = ["ctmc", "module units", *(f"  f{i} : [0..1] init 0;" for i in range(count))]
    for i in range(count):
        first = "".join(f" & f{j}=0" for j in range(i))
        lines += [f"  [] f{i}=0 -> {0.01 * (i + 1)} : (f{i}'=1);", f"  [] f{i}=1{first} -> {1 + 0.1 * i} : (f{i}'=0);"]
    return "\n".join([*lines, "endmodule", f'label "up" = {" + ".join(f"f{i}" for i in range(count))} <= 3;'])


def solve(count):
    """The availability in the long run, and at time 10."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "units.sm")).write_text(_program(count))
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    questions = stormpy.parse_properties('S=? [ "up" ]; P=? [ F[10,10] "up" ]', program)
    model = stormpy.build_model(program, questions)
    return [
        stormpy.model_checking(model, question, only_initial_states=True).get_value(model.initial_states[0])
        for question in questions
    ]
