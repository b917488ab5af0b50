import re

import pytest
from browser_support import visit
from homes import DRAWN, FED, case_of, write

from pvshare.sim import plan
from pvshare.sim.report.html import member_pages


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_longest_statement_prints_on_one_sheet(browser, tmp_path, paper):
    """A recorded meter whose owner adds panels and a battery, with every term of finance."""
    write(tmp_path / "meter.csv", {"in (kWh)": DRAWN, "out (kWh)": FED})
    columns = {"import_column": "in", "export_column": "out"}
    changes = {"pv.existing": "keep", "pv.cost_per_w": 0.3, "pv.ageing": 0.005}
    changes |= {"pv.replacement_share": 0.1, "pv.replacement_year": 12, "pv.panel_kw": 2}
    changes |= {"finance.grant_share": 0.2, "finance.price_growth": 0.02}
    changes |= {"finance.admin_per_member_year": 5, "tariff.sharing_charge": 0.02}
    changes |= {"battery.max_kwh": 5, "battery.cost_per_kwh": 50, "market.rule": "mid_market"}
    case = case_of(tmp_path, {"members": {"source": "meter.csv"}}, columns).with_settings(changes)
    (tmp_path / "page.html").write_text(member_pages(plan(case))["1-ann.html"], "utf-8")
    with visit(browser, (tmp_path / "page.html").as_uri()) as page:
        for part in (
            "kWh of battery",
            "are estimates",
            "if nobody builds",
            "below zero",
            "a grant",
        ):
            assert part in page.inner_text("main")
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1
