import os

import find_browser
import pytest

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins for browsers are shell scripts")


def program(path, status=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\nexit {status}\n")
    path.chmod(0o755)
    return path


@pytest.fixture(autouse=True)
def bare_machine(tmp_path, monkeypatch):
    for name in ("PATH", "HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv(find_browser.SETTING, raising=False)
    monkeypatch.setattr(find_browser, "_ON_LINUX", ())
    monkeypatch.setattr(find_browser, "_playwrights_own", lambda: tmp_path / "downloaded")


@pytest.mark.parametrize(
    "place",
    ["google-chrome", "Applications/Chromium.app/Contents/MacOS/Chromium", "Microsoft/Edge/Application/msedge.exe"],
)
def test_a_browser_is_found_and_a_stub_passed_over(tmp_path, place):
    program(tmp_path / "chromium-browser", status=1)
    browser = program(tmp_path / place)
    assert find_browser.find_or_install() == browser


def test_a_setting_comes_first(tmp_path, monkeypatch):
    program(tmp_path / "chromium")
    monkeypatch.setenv(find_browser.SETTING, str(mine := program(tmp_path / "mine")))
    assert find_browser.find() == mine


def test_installers_are_tried_until_one_works(tmp_path, monkeypatch):
    failing, source = program(tmp_path / "failing", status=1), program(tmp_path / "source")
    monkeypatch.setattr(find_browser, "_installers", lambda: iter([[[failing]]]))
    with pytest.raises(SystemExit, match="Install Chrome, Chromium or Edge"):
        find_browser.find_or_install()
    working = ["/bin/cp", source, tmp_path / "downloaded"]
    monkeypatch.setattr(find_browser, "_installers", lambda: iter([[[failing]], [working]]))
    assert find_browser.find_or_install() == tmp_path / "downloaded"
