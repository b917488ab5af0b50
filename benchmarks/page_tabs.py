"""The teaching page with many tabs: a class at once, and one tab beside another's long run.

The server is `pvshare app` on ieee33, on the loopback address. Each Chromium tab first sets its own
fee, and then steps through the day. It must show `simulate`'s price and income in every hour. A
step is timed in the page, from the click until the new scene is in the document.

The long run is Learn's 150 days of three leaders against strategic followers. While it lasts,
another tab steps through its day again and again. The browsers share the server's cores, as a
class's would not, so the times under load are upper bounds.
"""

import re
import shutil
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pvshare.sim import load_case, simulate

from .harness import MissingPeerError, Row, peer

TABS, PV_KW, DAY = 30, 3000, "2018-07-02"
PATIENCE_MS = 300_000

# Each tab plays on its own once the others are ready too, so that none waits for this process.
PLAY = """(fee) => {
  const board = document.querySelector(".board");
  const shown = (what) => board.querySelector(`[data-shows=${what}]`)?.textContent;
  const timed = (act) => new Promise((done) => {
    const start = performance.now();
    new MutationObserver((_, observer) => {
      if (board.ariaBusy !== "false") return;
      observer.disconnect();
      done(performance.now() - start);
    }).observe(board, { attributeFilter: ["aria-busy"] });
    act();
  });
  const click = (name) =>
    timed(() => [...board.querySelectorAll("button")].find((b) => b.textContent === name).click());
  const slide = (label, value) => timed(() => {
    const input = board.querySelector(`[aria-label="${label}"]`);
    input.value = value;
    input.dispatchEvent(new Event("input"));
  });
  window.play = async () => {
    const change = await slide("Slide: Fee", fee), steps = [];
    await click("Watch");
    await slide("Time", 0);
    for (let hour = 1; hour < 24; hour++) {
      steps.push([await click("Next hour"), shown("time"), shown("price"), shown("revenue")]);
    }
    await click("Change");
    return (window.played = { change, steps });
  };
}"""


@contextmanager
def _server() -> Iterator[str]:
    command = [sys.executable, "-m", "pvshare.sim.cli", "app", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            found = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())
            assert found, "the server did not start"
            yield found[0]
        finally:
            server.send_signal(signal.SIGINT)


def _open(page: Any, url: str, address: str) -> Any:
    page.goto(f"{url}?pv_kw={PV_KW}&{address}")
    page.wait_for_selector(".board[aria-busy=false]")
    return page


def _beside_a_long_run(browser: Any, url: str, fee: int) -> tuple[list[dict[str, Any]], float]:
    """The days that one tab played from start to end within another's run, and that run's ms."""
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE_MS)
        learner = _open(context.new_page(), url, "view=learn&against=strategic")
        watcher = _open(context.new_page(), url, "view=change")
        watcher.evaluate(PLAY, fee)
        start, days = time.perf_counter(), []
        learner.get_by_role("button", name="Run").click()
        # The page shows the first ten days slowly, which would flatter the other tab.
        learner.wait_for_function("document.querySelector('[data-shows=day]').textContent >= 10")
        while learner.locator("[data-shows=day]").text_content() != "150":
            days.append(watcher.evaluate("play()"))
        assert len(days) > 1, "the other tab did not get through a day during the run"
        return days[:-1], 1000 * (time.perf_counter() - start)


def _play(browser: Any, url: str, fees: range) -> list[dict[str, Any]]:
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE_MS)
        pages = [context.new_page() for _ in fees]
        for page, fee in zip(pages, fees, strict=True):
            _open(page, url, "view=change")
            page.evaluate(PLAY, fee)
        start_ms = pages[0].evaluate("Date.now()") + 200 * len(pages)
        for page in pages:
            page.evaluate("(at) => void setTimeout(play, at - Date.now())", start_ms)
        return [page.wait_for_function("window.played", polling=500).json_value() for page in pages]


def _is_right(played: dict[str, Any], fee_percent: int) -> bool:
    case = load_case("ieee33", {"market.fee": fee_percent / 100})
    rows = simulate(case, day=DAY, pv_kw=PV_KW).steps.iloc[1:].itertuples()
    return all(
        clock == row.time[11:16]
        and price == (f"price {row.posted_price_per_kwh:.4f}" if row.surplus_kw else None)
        and abs(float(income) - row.revenue_per_step * (row.surplus_kw > 0)) < 0.0051
        for (_, clock, price, income), row in zip(played["steps"], rows, strict=True)
    )


def run() -> list[Row]:
    peer("nicegui", "nicegui")
    peer("playwright", "playwright")
    api = peer("playwright.sync_api", "playwright")
    if not (chromium := shutil.which("chromium")):
        raise MissingPeerError("chromium")
    fees = range(10, 10 + TABS)
    with _server() as url, api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        alone = [_play(browser, url, fees[i : i + 1])[0] for i in range(3)]
        beside, long_run_ms = _beside_a_long_run(browser, url, fees[0])
        together = _play(browser, url, fees)

    def step_ms(tabs: list[dict[str, Any]]) -> float:
        return float(statistics.median(step[0] for tab in tabs for step in tab["steps"]))

    def change_ms(tabs: list[dict[str, Any]]) -> float:
        return float(statistics.median(tab["change"] for tab in tabs))

    right = sum(map(_is_right, together, fees))
    assert all(_is_right(day, fees[0]) for day in beside)
    slowest_ms = max(step[0] for day in beside for step in day["steps"])
    crowd, busy = f"{TABS} tabs at once", "beside another tab's long run"
    return [
        Row(f"{busy}: median step", "one tab", step_ms(beside), step_ms(alone), "ms", at_most=3),
        Row(f"{busy}: slowest step", "that run", slowest_ms, long_run_ms, "ms", at_most=0.05),
        Row(f"{crowd}: those that end right", "", right, None, "tabs", at_least=TABS),
        Row(f"{crowd}: median step", "one tab", step_ms(together), step_ms(alone), "ms"),
        Row(
            f"{crowd}: median change of the fee",
            "one tab",
            change_ms(together),
            change_ms(alone),
            "ms",
        ),
    ]
