"""A whole unit's list, as a project types it, and the habits of vendors' exports."""

import openpyxl
import pytest

from tests.iomap.wire.test_wire import LISTS, loaded, rows_of, save, wire

FIRST_WORDS = {"AI": ("IW", 256), "RTD": ("IW", 512), "AO": ("QW", 256)}
RIGHT = {
    "Emergency push button": "protection.emergency_stop",
    "MIV service seal applied": "unit_seal.opened",
    "HP lift pump AC start": "bearings_lift_a.run_command",
    "HP lift pump DC running": "bearings_lift_b.running",
    "GCB trip cmd": "generator.open_breaker",
    "HPU sump lvl": "oil_level_sensor.value",
    "Drainage pit lvl high": "sump_high_level.closed",
    "CW total flow": "cooling_flow_sensor.value",
    "Gen. current L3": "bay_current_sensor.value",
    "Stator wdg temp. V1": "bay_stator_v.value",
    "Stator wdg temp. W2": "bay_stator_w.value",
    "UGB pad temp. 2": "bearings_upper_metal_2.value",
    "Thrust pad temp. 4": "bearings_thrust_metal_1.value",
}
NOT_IN_THE_PLANT = [
    "Unit start PB",
    "Water in oil",
    "OEL active",
    "Prot. relay watchdog",
    "GV opening limit",
    "Accumulator oil lvl",
]


def write_workbook(path):
    book, count = openpyxl.Workbook(), 0
    for line in (LISTS / "unit.txt").read_text("utf-8").splitlines()[2:]:
        if line.startswith("["):
            kind, count = line[1:-1], 0
            sheet = book.create_sheet(kind)
            sheet.append([f"Unit 1 LCU - {kind}"])
            headings = "Item,KKS,Signal text,PLC addr.,Terminal,Contact,Meas. range,Eng. unit"
            sheet.append([*headings.split(","), "Signal"])
        elif line.startswith("#"):
            sheet.append([None, line[2:].upper()])
        else:
            name, text, *rest = ("|Spare" if line == "-" else f"01{line}").split("|")
            if kind in FIRST_WORDS:
                area, first = FIRST_WORDS[kind]
                address = f"{area}{first + 2 * count}"
            else:
                address = f"{'I' if kind == 'DI' else 'Q'}{count // 8}.{count % 8}"
            count += 1
            signal = "Pt100" if kind == "RTD" else ""
            sheet.append(
                [count, name, text, address, f"1-{count}", *[*rest, "", "", ""][:3], signal]
            )
    book.save(path)


def wired(tmp_path, *lines, plant="francis"):
    (tmp_path / "raw.csv").write_text("\n".join(lines), "utf-8")
    result = wire(tmp_path / "raw.csv", tmp_path / "out", plant)
    return result, {row["name"]: row for row in rows_of(tmp_path / "out" / "io.csv")}


@pytest.mark.parametrize(
    ("text", "address", "tag"),
    [
        ("Shutdown solenoid 65SD", "%Q0.0", "turbine.trip"),
        ("Schnellschlussventil", "%Q0.0", "turbine.trip"),
        ("Quick shutdown of wicket gates", "%Q0.0", "turbine.trip"),
        ("Trip reset", "%Q0.0", "protection.reset"),
        ("Unit tripped", "%I0.0", "protection.tripped"),
        ("Sync check relay 25", "%I0.0", "bay_in_step.closed"),
        ("Stator earth fault", "%I0.0", "bay_earth_relay.value"),
        ("Trip the mechanical lock-out relay", "%Q0.0", "bay_stop_order.value"),
        ("Trip the electrical lock-out relay", "%Q0.0", "bay_trip_order.value"),
        ("86M tripped", "%I0.0", "bay_stop_lockout.value"),
        ("86E lockout operated", "%I0.0", "bay_lockout.value"),
        ("Cooling tower fan trip reset", "%Q0.0", "x.value"),
    ],
)
@pytest.mark.thorough
def test_the_trip_circuit_is_known_by_its_usual_names(text, address, tag, tmp_path):
    lines = "Name,Description,Address", f"X,{text},{address}"
    assert wired(tmp_path, *lines, plant="francis_station")[1]["X"]["plant_tag"] == tag


@pytest.mark.thorough
def test_a_units_list_is_served_by_the_station(tmp_path):
    write_workbook(tmp_path / "unit.xlsx")
    result = wire(tmp_path / "unit.xlsx", tmp_path / "out", "francis_station")
    assert (result.exit_code, "without a range" in result.output) == (0, False), result.output
    rows = {row["description"]: row for row in rows_of(tmp_path / "out" / "io.csv")}
    assert {text: rows[text]["plant_tag"] for text in RIGHT} == RIGHT
    assert [text for text in NOT_IN_THE_PLANT if rows[text]["match"] != "free"] == []
    assert {row["match"] for row in rows.values()} == {"guess", "free"}
    plant, points = loaded(tmp_path / "out")
    assert len(points) == 294

    def seen(*texts):
        found = [points[rows[text]["name"]] for text in texts]
        return [point.to_plc(plant[point.tag.name]) for point in found]

    plant.advance(1)
    assert seen("Speed < 30%", "Speed > 90%", "Speed > 115%") == [0, 1, 0]
    assert seen("Disconnector 89G closed", "Disconnector 89G open") == [1, 0]
    assert seen("Earth switch closed", "Earth switch open", "Emergency push button") == [0, 1, 1]
    # 50 Hz of 45 to 55, 500 rpm of 1500, wide open, and 70 % full.
    counts = seen("Gen. frequency", "Unit speed 2", "MIV position", "Thrust brg oil lvl")
    assert counts == pytest.approx([13824, 9216, 27648, 0.7 * 27648], rel=0.01)


def test_what_an_export_says_in_its_comments(tmp_path):
    result, rows = wired(
        tmp_path,
        "Name,Logical Address,Comment",
        "NotAus,%E0.0,Not-Aus betätigt (Öffner)",
        "n90,%E0.1,Drehzahl > 90%",
        "T1,%EW2,Lagertemperatur AS Pt100",
        "OW,%EW4,Oberwasserpegel",
    )
    plant, points = loaded(tmp_path / "out")
    seen = [points[name].to_plc(plant[points[name].tag.name]) for name in ("NotAus", "n90", "T1")]
    assert (seen, rows["n90"]["match"]) == ([True, True, 350], "guess")
    assert "raw.csv:5: analogue channels without a range (1," in result.output


def test_a_channel_of_a_logix_module_is_analogue(tmp_path):
    result, rows = wired(
        tmp_path,
        "TYPE,SCOPE,NAME,DESCRIPTION,DATATYPE,SPECIFIER,ATTRIBUTES",
        'TAG,,Local:4:O,"","AB:1756_AO4_Float:O:0","",""',
        'ALIAS,,FCV_101,"FW valve output","","Local:4:O.Ch0Data",""',
        'ALIAS,,FT_103,"Steam flow 0-30000 lb/hr","","Local:3:I.Ch2Data",""',
        plant="shell_boiler",
    )
    assert (result.exit_code, "Local:4:O is a whole module" in result.output) == (0, True)
    assert [row["plant_tag"] for row in rows.values()] == [
        "feed_valve.command",
        "steam_sensor.value",
    ]


def test_another_list_does_not_replace_a_corrected_map(tmp_path):
    _, rows = wired(tmp_path, "Name,Address,Comment", "A,%I0.0,Breaker closed")
    save([rows["A"] | {"match": "checked"}], tmp_path / "out" / "io.csv")
    result, rows = wired(tmp_path, "Name,Address,Comment", "B,%I0.1,Door open")
    assert (result.exit_code, list(rows)) == (2, ["A"])


def test_the_programs_own_copies_are_only_read(tmp_path):
    lines = "A,%IW0,Speed 0..900 rpm", "B,%MD0,Speed 0..900 rpm", "C,%M8.0,Speed > 90 %"
    result, rows = wired(tmp_path, "Name,Address,Comment", *lines, "D,%MD4,Speed 0..200 %")
    assert result.exit_code == 0, result.output
    assert [rows[name]["direction"] for name in "ACD"] == ["in", "out", "out"]
    assert rows["B"]["plant_tag"] != rows["A"]["plant_tag"]
