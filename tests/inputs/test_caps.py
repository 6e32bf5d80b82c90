"""Each stated limit, just past its edge, in a process whose memory and processor time are capped."""

import subprocess
import zipfile
from pathlib import Path

import pytest

import inspectopt
from inspectopt.inputs import caps
from tests.support import COMMAND, CONFIGS

resource = pytest.importorskip("resource")

VESSEL = f"extends: {CONFIGS / 'vessel.yaml'}\n"
OVEN = f"extends: {CONFIGS / 'oven.yaml'}\n"
CALIBRATE = ["calibrate", "t.csv", "--size", "a", "--signal", "b", "--threshold", "1"]


def scenario(text):
    Path("s.yaml").write_text(text)
    return ["check", "s.yaml"]


def table(text):
    Path("t.csv").write_text(text)
    return CALIBRATE


def up_to(count):
    return list(range(1, count + 1))


def chain(files):
    for number in range(files - 2):
        Path(f"{number}.yaml").write_text(f"extends: {number - 1}.yaml" if number else VESSEL)
    return scenario(f"extends: {files - 3}.yaml")


def laughs(_count):
    levels = (f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 10)}]\n" for n in range(1, 12))
    return scenario("l0: &l0 ha\n" + "".join(levels))


def packed(size):
    with zipfile.ZipFile("t.csv", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(size))
    return CALIBRATE


def defects(count, events=30):
    fixed = f"{{initial: {{count: {{distribution: fixed, value: {count}}}}}}}"
    return scenario(f"{VESSEL}defects: {fixed}\nshocks: {{rate: {(events - 10) / 40}}}")


# Each makes an input of the given size. 101 * 9901 is a million and one.
INPUTS = [
    (caps.SCENARIO_BYTES, lambda size: scenario(VESSEL.ljust(size, "#"))),
    (caps.NESTING, lambda depth: scenario("a: " + "[" * depth + "]" * depth)),
    (caps.VALUES, lambda count: scenario(f"a: {[1] * (count - 2)}")),
    (caps.VALUES, laughs),
    (caps.EXTENDS_DEPTH, chain),
    (
        caps.CASES,
        lambda count: scenario(f"{VESSEL}sweep:\n seed: {up_to(101)}\n horizon: {up_to(count // 101)}"),
    ),
    (caps.EVENTS, lambda events: defects(1, events)),
    (caps.DEFECTS, defects),
    (caps.READINGS, lambda readings: defects(1000, readings / 1000)),
    (caps.TABLE_BYTES, lambda size: table("a,b\n1,2\n".ljust(size))),
    (caps.TABLE_BYTES, packed),
    (caps.TABLE_ROWS, lambda rows: table("a,b\n" + "1,2\n" * rows)),
    (
        caps.TABLE_COLUMNS,
        lambda count: table(",".join(f"c{n}" for n in range(count)) + "\n" + "1," * count),
    ),
    (caps.TABLE_CELLS, lambda cells: table("a,b,c,d,e,f\n" + "1,2,3,4,5,6\n" * (cells // 6 + 1))),
    (
        caps.FORMULA_LENGTH,
        lambda size: scenario(f"{OVEN}cost: {{formula: 'size * {'0.'.ljust(size - 7, '1')}'}}"),
    ),
    (
        caps.FORMULA_DEPTH,
        lambda depth: scenario(f"{OVEN}cost: {{formula: '{'abs(' * depth}size{')' * depth}'}}"),
    ),
]


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
    resource.setrlimit(resource.RLIMIT_CPU, (6, 6))


@pytest.mark.parametrize(("limit", "make"), INPUTS, ids=[limit.what for limit, _ in INPUTS])
def test_just_past_a_limit_is_refused_by_name(cli, limit, make):
    command = [*COMMAND, *make(limit.most + 1)]
    ran = subprocess.run(command, preexec_fn=cap, capture_output=True, text=True, check=False)
    assert ran.returncode == 2
    assert str(limit) in ran.stderr


def test_every_limit_is_tried():
    assert {limit for limit, _ in INPUTS} == {one for one in vars(caps).values() if isinstance(one, caps.Cap)}


@pytest.mark.parametrize("position", [0, 4, 6, 7, 8])
def test_the_edge_itself_is_accepted(cli, position):
    limit, make = INPUTS[position]
    assert inspectopt.load(make(limit.most)[1]).model == "inspection"
