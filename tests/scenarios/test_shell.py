import shutil
import subprocess
import sys

import pytest

from pvshare.scenarios.shell import quote

ORDINARY = ["Bezug (kWh)", "Anna's roof", "a,b", "R&D", "$/kWh", "Price ($)", "100 %", "a;b|c", ""]
AWKWARD = ['the "east" roof', "cost $total", "`date`", "back\\slash", "wow!", "$1"]


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_ordinary_text_is_spelt_alike_on_every_system(platform, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    assert quote("town/case.toml") == "town/case.toml"
    assert [quote(text) for text in ORDINARY] == [f'"{text}"' for text in ORDINARY]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_reads_back_what_was_quoted():
    command = "printf '%s\\n' " + " ".join(map(quote, ORDINARY + AWKWARD))
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ORDINARY + AWKWARD


@pytest.mark.parametrize(
    ("text", "quoted"),
    [
        (r"C:\My town\case.toml", r'"C:\My town\case.toml"'),
        ("R&D\\", r'"R&D\\"'),
        ("Anna's $total", "'Anna''s $total'"),
    ],
)
def test_on_windows(text, quoted, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert quote(text) == quoted
