"""A class on one server: 30 Chromium tabs step through a day at once, against one tab alone.

The server is `pvshare app` on ieee33, on the loopback address. Each tab first sets its own fee, and
must then show `simulate`'s price and revenue in every hour. A step is timed in the page, from the
click until the new scene is in the document. The browsers share the server's cores, as a class's
would not, so the times under load are upper bounds.
"""

import re
import shutil
import signal
import statistics
import subprocess
import sys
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
    for (let hour = 1; hour < 24; hour++) {
      steps.push([await click("Next hour"), shown("time"), shown("price"), shown("revenue")]);
    }
    window.played = { change, steps };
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


def _play(browser: Any, url: str, fees: range) -> list[dict[str, Any]]:
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE_MS)
        pages = [context.new_page() for _ in fees]
        for page, fee in zip(pages, fees, strict=True):
            page.goto(url)
            page.get_by_role("button", name="Change").click()
            page.get_by_label("Slide: PV size").fill(str(PV_KW))
            page.get_by_label("Time").fill("0")
            page.wait_for_selector(".board[aria-busy=false]")
            page.evaluate(PLAY, fee)
        start_ms = pages[0].evaluate("Date.now()") + 200 * len(pages)
        for page in pages:
            page.evaluate("(at) => void setTimeout(play, at - Date.now())", start_ms)
        return [page.wait_for_function("window.played", polling=500).json_value() for page in pages]


def _is_right(played: dict[str, Any], fee_percent: int) -> bool:
    case = load_case("ieee33", {"market.fee": fee_percent / 100})
    rows = simulate(case, day=DAY, pv_kw=PV_KW).steps.iloc[1:].itertuples()
    return all(
        time == row.time[11:16]
        and price == (f"price {row.posted_price_per_kwh:.4f}" if row.surplus_kw else None)
        and abs(float(revenue) - row.revenue_per_step * (row.surplus_kw > 0)) < 0.0051
        for (_, time, price, revenue), row in zip(played["steps"], rows, strict=True)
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
        together = _play(browser, url, fees)

    def step_ms(tabs: list[dict[str, Any]]) -> float:
        return float(statistics.median(step[0] for tab in tabs for step in tab["steps"]))

    def change_ms(tabs: list[dict[str, Any]]) -> float:
        return float(statistics.median(tab["change"] for tab in tabs))

    right = sum(map(_is_right, together, fees))
    crowd = f"{TABS} tabs at once"
    return [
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
