"""A fit that is driven by a quantity which the plant computes."""

import numpy as np
import pytest

from emulator.engine.errors import PlantError
from emulator.plantfile.catalogue import locate
from emulator.plantfile.document import Document
from emulator.plantfile.loader import assemble
from emulator.sizing.fitting import Fit, Replay
from emulator.sizing.parameters import read_parameter
from tests.support import ROOT

CASES = ROOT / "tests" / "tables" / "cases"


def logged(path, document, moved, shares, seconds, tags):
    """A log of a plant whose tag `moved` goes through `shares` of its first value."""
    plant = assemble(document, None)
    first, rows = plant[moved], []
    for time in np.arange(0.0, seconds, 0.02):
        rows.append([time, *(plant[tag] for tag in tags)])
        plant[moved] = first * np.interp(time, np.linspace(0, seconds, len(shares)), shares)
        plant.advance(0.02)
    np.savetxt(path, rows[::25], "%.8g", ",", header=",".join(["time", *tags]), comments="")
    return path


def fitted(document, log, driven, measured, key, bounds="", **more):
    replay = Replay(log, {driven: driven}, {measured: measured}, settle=0.0, **more)
    fit = Fit(document, replay)
    result = fit.solve([read_parameter(document, fit.plant, key, bounds)], lambda: None)
    assert fit.following(result.after, driven)[1]
    return fit.levers[0].command, result.values[0]


@pytest.mark.thorough
def test_a_flow_is_followed_by_its_valve(tmp_path):
    document, tags = Document(CASES / "rig.toml"), ["outlet.flow", "foot.pressure"]
    truth = document.changed({("pipe", "main", "friction_factor"): 0.03})
    log = logged(tmp_path / "log.csv", truth, "outlet.command", [1, 0.9, 0.5, 0.5, 0.8], 120, tags)
    found = fitted(document, log, *tags, "main.friction_factor", begin=10.0)
    assert found == ("outlet.command", pytest.approx(0.03, rel=0.02))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "command"),
    [("francis", "turbine.gate_command"), ("kaplan", "governor.manual_output")],
)
def test_power_is_followed_by_the_gates_or_through_their_governor(tmp_path, name, command):
    document, (power, flow) = Document(locate(name)), ("generator.power", "turbine.flow")
    shares = [1, 1, 0.7, 0.7]
    log = logged(
        tmp_path / "log.csv", document, "governor.power_setpoint", shares, 90, [power, flow]
    )
    fit = Fit(document, Replay(log, {power: power}, {flow: flow}, settle=0.0))
    assert fit.levers[0].command == command
    assert max(fit.errors(fit.emulated({}), flow)) < 0.02 * fit.plant[flow]


@pytest.mark.thorough
def test_steam_flow_is_followed_on_a_boiler_as_it_is(tmp_path):
    document, tags = Document(locate("boiler")), ["steam_valve.flow", "steam_valve.position"]
    kv = read_parameter(document, assemble(document, None), "steam_valve.kv", "")
    truth = document.changed({kv.path: kv.written(1.2 * kv.first)})
    shares = [1, 1, 0.7, 0.7, 0.9, 0.9]
    log = logged(tmp_path / "log.csv", truth, "steam_valve.command", shares, 60, tags)
    found = fitted(document, log, *tags, "steam_valve.kv", begin=8.0)
    assert found == ("steam_valve.command", pytest.approx(1.2 * kv.first, rel=0.01))


def test_a_flow_that_the_valve_cannot_pass_is_not_called_followed(tmp_path):
    rows = "".join(f"{n},0.9,9\n" for n in range(20))
    (log := tmp_path / "log.csv").write_text(f"time,Q,p\n{rows}")
    replay = Replay(log, {"outlet.flow": "Q"}, {"foot.pressure": "p"}, settle=0.0)
    fit = Fit(Document(CASES / "rig.toml"), replay)
    error, is_close = fit.following(fit.emulated({}), "outlet.flow")
    assert (error, is_close) == (pytest.approx(0.9 - fit.plant["outlet.flow"], rel=0.01), False)


@pytest.mark.parametrize(
    ("driven", "by", "message"),
    [
        ("tail.level", {}, "no actuator moves it .* --by tail.level=COMMAND"),
        ("outlet.flow", {"outlet.flow": "outlet.comand"}, "did you mean 'outlet.command'"),
        ("outlet.flow", {"outlet.flow": "lake.level"}, "no analogue value that can be written"),
        ("outlet.command", {"outlet.flow": "outlet.command"}, "no input that the plant computes"),
    ],
)
def test_an_input_that_nothing_controls_is_refused(driven, by, message):
    replay = Replay(CASES / "fit_good.csv", {driven: "FT"}, {"foot.pressure": "PT"}, by=by)
    with pytest.raises(PlantError, match=message):
        Fit(Document(CASES / "rig.toml"), replay)
