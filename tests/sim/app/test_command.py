import socket
import sys

import pytest
from typer.testing import CliRunner

from pvshare.sim.cli import app


def refusal(*arguments):
    result = CliRunner().invoke(app, ["app", *arguments])
    assert result.exit_code == 2, result.output
    return result.output


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    assert "pvshare[app]" in refusal()


def test_a_taken_port_is_named():
    pytest.importorskip("nicegui")
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert f"port {port} is taken; choose another with --port" in refusal("--port", str(port))


def test_an_empty_host_does_not_mean_every_address():
    pytest.importorskip("nicegui")
    assert "--host is empty" in refusal("--host", "", "--port", "0")


def test_a_bad_setting_is_refused_before_serving(folder):
    pytest.importorskip("nicegui")
    assert "market.fee" in refusal(str(folder), "--port", "0", "--set", "market.fee=2")
