import numpy as np
import pytest

from pvshare.grid.flow import solve_flow
from pvshare.scenarios import InputError, read_feeder
from pvshare.scenarios.feeders.matlab import Script

TEXT = """\
function mpc = three % 'quoted' remark
mpc.version = '2';
mpc.baseMVA = 20/2;
%{
mpc.baseMVA = 99;
%}
mpc.bus = [ %% in kW
  7 3    0   0 0   0 1 1 0 33 1 1.1 0.9
  8 1  900 300 0.1 0.4 1 1 0 11 1 1.1 0.9;
  9 2 -200 -50 0   0 1 1 0 11 1 1.1 0.9;
  5 4  100   0 0   0 1 1 0 11 1 1.1 0.9;
];
mpc.gen = [7 0 0 9 -9 1.02 10 1 9 0; 8, 0.3, 0.1, 9, -9, 1, 10, 1, 9, 0; 9 1 0 9 -9 1 10 0 9 0];
mpc.branch = [
  7 8 0.01 0.08 0.002 5 0 0 0.975 30 1;
  9 8 0.20 0.10 0.004 0 0 0 1.02  0 1;
  7 9 0.20 0.10 0     0 0 0 0     0 0;
  9 5 0.20 0.10 0     0 0 0 0     0 1;
];
mpc.bus_name = {'a; %'; 'b'; 'c'; 'd'};
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...
    PD, QD] = idx_bus;
mpc.bus(:, [PD QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


def read(tmp_path, text=TEXT, **hints):
    (tmp_path / "three.m").write_text(text)
    return read_feeder(tmp_path / "three.m", **hints).feeder


def test_the_flow_equals_that_of_the_admittance_matrix(tmp_path):
    y = np.diag([0, (0.1 + 0.4j) / 10, 0])
    for f, t, z, b, tap in [
        (0, 1, 0.01 + 0.08j, 0.002, 0.975 * np.exp(1j * np.pi / 6)),
        (2, 1, 0.2 + 0.1j, 0.004, 1.02),
    ]:
        y[f, f] += (1 / z + 0.5j * b) / abs(tap) ** 2
        y[t, t] += 1 / z + 0.5j * b
        y[f, t], y[t, f] = -1 / z / np.conj(tap), -1 / z / tap
    given, v = np.array([-0.6 - 0.2j, 0.2 + 0.05j]) / 10, np.full(3, 1.02 + 0j)
    for _ in range(50):
        v[1:] = np.linalg.solve(y[1:, 1:], np.conj(given / v[1:]) - y[1:, 0] * v[0])
    loss_kw = 10_000 * (v @ np.conj(y @ v)).real - 100 * abs(v[1]) ** 2

    feeder = read(tmp_path)
    flow = solve_flow(feeder)
    assert feeder.bus_ids == ("7", "8", "9") and feeder.generation_kw.tolist() == [0, 300, 200]
    assert flow.v_pu == pytest.approx(abs(v), abs=1e-10) and flow.loss_kw == pytest.approx(loss_kw)
    assert feeder.max_a[1:] == pytest.approx([5000 / 11 / np.sqrt(3), np.inf])


def test_format_1_reads_the_same(tmp_path):
    old = TEXT.replace("function mpc", "function [baseMVA, bus, gen, branch]").replace("mpc.", "")
    assert read(tmp_path, old).branches == read(tmp_path).branches


def test_a_file_with_no_voltage_takes_it_from_the_case(tmp_path):
    text = TEXT + "mpc.bus(2:end, 10) = 0;"
    assert read(tmp_path, text, base_kv=11).buses == read(tmp_path).buses
    with pytest.raises(InputError, match=r"grid\.base_kv"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("[1 -2 + 3, 4 - 5, 6-7 +8]", [[1, 1, -1, -1, 8]]),
        ("-2^2 + 2^-1 * 3", [[-2.5]]),
        ("2^3^2", [[64]]),
        ("8 / 4 / 2 - 1 - 1", [[-1]]),
        ("[1. .5 1e1 2.5E-1]./2", [[0.5, 0.25, 5, 0.125]]),
        ("6./[2 3]", [[3, 2]]),
        ("[m (2)]", [[3, 4, 2]]),
        ("[m(1, 2) sqrt(9) * sin(acos(0.8))]", [[4, 1.8]]),
        ("[m; m .* m]", [[3, 4], [9, 16]]),
        ("[\n1 -2 3.\n1 - 2 3 4\n1-2 3e1 4 % c\n]", [[1, -2, 3], [-1, 3, 4], [-1, 30, 4]]),
        ("[1 + ...\n2 3;\n4 ...\n5\n]", [[3, 3], [4, 5]]),
        ("[1 ... and so on\n 2]", [[1, 2]]),
    ],
)
def test_arithmetic_is_matlabs(expression, value):
    script = Script(f"m = [3 4];\nx = {expression};", "x.m", {})
    assert script.values["x"] == pytest.approx(np.array(value))


def test_assignment_copies():
    assert Script("a = [1 2]; b = a; b(1, 1) = 5;", "x.m", {}).values["a"].tolist() == [[1, 2]]


@pytest.mark.parametrize(
    "statement",
    [
        "disp('hello')",
        "mpc = scale_load(2, mpc);",
        "if 1, mpc.baseMVA = 2; end",
        "for k = 1:3",
        "mpc.bus(:, VM) = 1;",
        "mpc.bus(9, 1) = 1;",
        "mpc.bus(2, :) = [];",
        "mpc.bus = mpc.bus';",
        "x = mpc.bus * mpc.bus;",
        "x = [1 2; 3];",
        "x = 2i;",
        "x = [1e];",
        "x = [1 2",
        "return; mpc.baseMVA = 2;",
        "x = " + "(" * 5000,
        "x = 1;" + "x = [x x];" * 60,
    ],
    ids=lambda statement: statement[:30],
)
def test_a_statement_that_is_not_understood_is_an_error(tmp_path, statement):
    with pytest.raises(InputError, match=r"three\.m, line 24: cannot understand"):
        read(tmp_path, TEXT + statement)


@pytest.mark.parametrize(
    ("statement", "text"),
    [
        ("mpc.gen(3, 8) = 1;", "bus 9 is voltage-controlled"),
        ("mpc.branch(3, 11) = 1;", "a loop: buses 7–"),
        ("mpc.branch(2, 11) = 0;", "no line joins bus 9"),
        ("mpc.branch(2, 1) = 4;", "unknown bus 4"),
        ("mpc.gen(1, 8) = 0;", "slack bus 7 has no generator"),
        ("mpc.bus(2, 3) = NaN;", "row 2 of mpc.bus"),
        ("mpc.bus(2, 10) = 11000;", "in kV, not in V"),
        ("mpc.dcline = [7 8 1];", "mpc.dcline is not modelled"),
        ("mpc.baseMVA = 0;", "baseMVA"),
    ],
)
def test_what_cannot_be_modelled_is_named(tmp_path, statement, text):
    with pytest.raises(InputError, match=text):
        read(tmp_path, TEXT + statement)
