import csv
import itertools
import os
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from emulator.cli.commands import app
from emulator.scenarios import batch
from tests.scenarios.bench import written
from tests.servers import free_port, only, plantemu
from tests.support import ROOT

SHUT = {"at": "1 s", "set": {"outlet.command": 0}}
NASTY = '=1+1 <img src=x onerror="alert(1)"> $\\frac{ & ]]> \x1b'


@pytest.mark.thorough
def test_results_are_written_with_a_users_text_as_text(tmp_path, browser):
    checks = [{"name": NASTY, "tag": "foot.head", "max": 400}, {"tag": "outlet.flow", "min": 0}]
    tables = {"sweep": {"plant.title": [NASTY[1:], "b"]}}
    path = written(tmp_path, [SHUT], checks, tables, title=NASTY, description=NASTY)
    files = "--junit", tmp_path / "j.xml", "--report", tmp_path / "new/r.html", "--traces", tmp_path
    result = plantemu("test", path, "--jobs", 1, *files)
    assert (result.returncode, "\x1b" in result.stdout) == (1, False), result.stderr
    assert "highest 421." in result.stdout
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert suite.find("testcase").get("name") == NASTY.replace("\x1b", "\ufffd")
    heading, *rows = csv.reader((tmp_path / "test-1.csv").read_text("utf-8-sig").splitlines())
    assert heading[:2] == ["time [s]", "foot.head [m]"]
    assert max(float(row[1]) for row in rows) == pytest.approx(421.5, abs=0.3)
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "new/r.html").as_uri())
    assert NASTY[:-2] in page.locator("h2").inner_text()
    assert "SHA-256" in page.inner_text("body")
    assert page.evaluate("[...document.images].map(each => each.naturalWidth > 0)") == [True] * 3
    assert len([url for url in requests if not url.startswith("data:")]) == 1


@pytest.mark.thorough
def test_bad_input_is_status_2_and_the_other_scenarios_still_run(tmp_path):
    good = written(tmp_path, [SHUT], [{"tag": "foot.head", "max": 450}], name="good.toml")
    bad = written(tmp_path, [], [{"tag": "foot.haed", "max": 450}], name="bad.toml")
    result = plantemu("test", bad, good, "--jobs", 1)
    assert (result.returncode, "PASSED  good" in result.stdout) == (2, True)
    assert "bad.toml:6: check.1.tag" in result.stderr
    result = plantemu("test", "hydro/drop", tmp_path / "lost.toml")
    assert (result.returncode, "did you mean 'hydro/droop'" in result.stderr) == (2, True)


@pytest.mark.parametrize(("pace", "seconds"), [(["--lockstep"], 8), (["--speed", "1"], 3)])
@pytest.mark.thorough
def test_an_outside_governor_is_tested_over_its_link(tmp_path, pace, seconds):
    rejection = {"at": "0.5 s", "set": {"generator.open_breaker": True}}
    checks = [
        {"tag": "generator.speed", "max": 950},
        {"response": "turbine.deflector_position > 50"},
    ]
    path = written(tmp_path, [rejection], checks, plant="pelton", duration=f"{seconds} s")
    port = free_port()
    script = [
        sys.executable,
        str(ROOT / "examples/governor_opcua.py"),
        f"opc.tcp://127.0.0.1:{port}",
    ]
    controller = shlex.join(script + (pace if len(pace) == 1 else []))
    flags = *only("opcua"), "--opcua-port", port, "--junit", tmp_path / "j.xml"
    result = plantemu(
        "test", path, "--external", "governor", *pace, "--controller", controller, *flags
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "governor outside, over OPC UA" in (tmp_path / "j.xml").read_text("utf-8")


@pytest.mark.thorough
def test_a_controller_that_ends_is_an_error_and_no_hang(tmp_path):
    path = written(tmp_path, [SHUT], [{"tag": "foot.head", "max": 450}])
    result = plantemu("test", path, "--controller", f"{sys.executable} -c exit(3)", *only())
    assert (result.returncode, "ended with status 3" in result.stdout) == (1, True)


@pytest.mark.thorough
def test_the_pytest_plug_in_gives_a_plant_and_a_running_one(tmp_path):
    (tmp_path / "test_mine.py").write_text(
        "import emulator, pytest\n"
        "@pytest.mark.plant('francis', lockstep=True)\n"
        "def test_served(running_plant):\n"
        "    running_plant['generator.open_breaker'] = True\n"
        "    running_plant.advance(1.0)\n"
        "    assert running_plant['generator.speed'] > 520\n"
        "    assert running_plant.opcua.startswith('opc.tcp://127.0.0.1:')\n"
        "    with pytest.raises(emulator.WriteRefused, match='governor.external'):\n"
        "        running_plant['turbine.gate_command'] = 0\n"
    )
    example = ROOT / "examples" / "test_my_governor.py"
    command = [sys.executable, "-m", "pytest", "-q", "-c", os.devnull]
    command += ["-p", "no:cacheprovider", "test_mine.py", example]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "2 passed" in result.stdout, result.stdout
    assert len(example.read_text().splitlines()) <= 20


def test_an_interrupted_sweep_counts_only_the_cases_that_ran(tmp_path, monkeypatch):
    in_turn = batch.in_turn

    def two_cases_and_ctrl_c(*arguments):
        yield from itertools.islice(in_turn(*arguments), 2)
        raise KeyboardInterrupt

    monkeypatch.setattr(batch, "in_turn", two_cases_and_ctrl_c)
    tables = {"sweep": {"plant.title": ["a", "b", "c"]}}
    path = written(tmp_path, [SHUT], [{"tag": "foot.head", "max": 999}], tables)
    result = CliRunner().invoke(app, ["test", str(path), "--jobs", "1"])
    assert result.exit_code == 130
    assert "the worst of 2 cases" in result.stdout
    assert "Interrupted: 1 of 3 cases did not finish" in result.stdout
