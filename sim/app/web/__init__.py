"""The browser's half of the page: Vue components that draw a scene as text, charts and SVG."""

from pathlib import Path

from nicegui import ui
from nicegui.elements import echart  # noqa: F401  # lets the scripts import "nicegui-echart"

FOLDER = Path(__file__).parent
MODULES: list[str | Path] = [path for path in FOLDER.glob("*.js") if path.name != "board.js"]


class Board(ui.element, component="board.js", dependencies=MODULES):
    """The whole page. It emits `act` for each thing that the user does."""

    def __init__(self) -> None:
        super().__init__()
        ui.add_css((FOLDER / "page.css").read_text(encoding="utf-8"))

    def show(self, reply: str) -> None:
        # As one JSON string, which neither NiceGUI nor Vue has to watch item by item.
        self.props["reply"] = reply
        self.update()
