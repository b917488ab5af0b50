import math

import openpyxl
import pytest

from pvshare.grid.flow import solve_flow
from pvshare.scenarios import InputError, read_feeder


def read(folder, **hints):
    return read_feeder(folder.path / "feeder", **{"base_kv": 0.4, "slack_bus": "1", **hints})


def test_one_line_by_hand(folder):
    folder.write(
        buses="bus,p_kw,q_kvar,base_kv,slack_pu\nmv,0,0,10,1.05\nlv,100,0,0.4,\n",
        lines="from_bus,to_bus,r_ohm,x_ohm,max_a\nmv,lv,0.1,0,200\n",
    )
    feeder = read_feeder(folder.files["lines"]).feeder
    volts = (420 + math.sqrt(420**2 - 4 * 0.1 * 100_000)) / 2
    flow = solve_flow(feeder)
    assert flow.v_pu == pytest.approx([1.05, volts / 400])
    assert flow.current_a[1] == pytest.approx(100_000 / volts / math.sqrt(3))
    assert feeder.max_a[1] == pytest.approx(200)


def test_open_lines_are_left_out_and_parallel_ones_merged(folder):
    rows = ["1,2,0.02,0,100,1", "2,1,0.06,0,50,TRUE", "2,3,1,1,,yes", "2,4,1,1,,1.0", "3,4,1,1,,0"]
    folder.write(lines="\n".join(["from_bus,to_bus,r_ohm,x_ohm,max_a,in_service", *rows]))
    file = read(folder)
    merged = file.feeder.branches[0]
    assert len(file.feeder.branches) == 3 and "merged into one at 1–2" in file.notes[0]
    # The first cable carries three quarters of the current, so it fills first.
    assert (merged.r_ohm, merged.max_a) == pytest.approx((0.015, 100 / 0.75))


def test_a_workbook_serves_as_a_table(folder):
    before, book = read(folder).feeder.buses, openpyxl.Workbook()
    for row in [("Bus", "P (kW)", "Q (kvar)"), (1, 0, 0), (2, 4, 2), (3, 10, 2.5), (4, 6, 3)]:
        book.active.append(row)
    book.save(folder.path / "feeder" / "Buses.xlsx")
    with pytest.raises(InputError, match="keep one"):
        read(folder)
    folder.files["buses"].unlink()
    assert read(folder).feeder.buses == before


@pytest.mark.parametrize(
    ("name", "old", "new", "text"),
    [
        ("lines", "2,4,0.05,0.02\n", "", "no line joins bus 4"),
        ("lines", "2,4,", "2,2,", "a loop: buses 2–2"),
        ("lines", "2,4,", "2,5,", "line 4: to_bus '5' is an unknown bus"),
        ("lines", "0.05", "", "line 4: r_ohm is blank"),
        ("lines", "0.05", "-0.05", "r_ohm '-0.05' is too low"),
        ("lines", "x_ohm", "x_ohm,max_i_ka", "looks like max_a"),
        ("lines", "x_ohm", "x_ohm,status", "looks like in_service"),
        ("lines", "x_ohm", "x_ohm,in_service", "write 1 or 0"),
        ("buses", "4,6,3", "4,,3", "line 5: p_kw is blank"),
        ("buses", "4,6,3", "3,6,3", "bus '3' is used more than once"),
        ("buses", "p_kw", "p_mw", "no column 'p_kw'"),
        ("buses", "q_kvar", "q_kvar,shunt_mvar", "looks like shunt_kvar"),
    ],
)
def test_a_fault_is_named(folder, name, old, new, text):
    with pytest.raises(InputError, match=text):
        read(folder.edit(name, old, new))


@pytest.mark.parametrize("hints", [{"base_kv": 11}, {"slack_bus": "2"}])
def test_a_key_may_not_contradict_the_tables(hints):
    with pytest.raises(InputError, match="remove grid"):
        read_feeder("ieee33", **hints)


def test_a_meshed_grid_has_its_loops_counted_and_a_few_named(folder):
    folder.append("buses", "".join(f"{k},1,0\n" for k in range(5, 105)))
    folder.append("lines", "".join(f"{k - j},{k},1,0\n" for k in range(5, 105) for j in (1, 2)))
    with pytest.raises(InputError, match="100 loops") as caught:
        read(folder)
    assert sum("has a loop: buses" in fault for fault in caught.value.faults) == 10
