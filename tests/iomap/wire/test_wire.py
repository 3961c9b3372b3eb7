import csv
from pathlib import Path

import pytest
from typer.testing import CliRunner

import emulator
from emulator.cli.commands import app
from emulator.iomap.reader import read_map
from emulator.plantfile.catalogue import bundled

LISTS = Path(__file__).parents[1] / "lists"


def wire(io_list, folder, plant="francis"):
    return CliRunner().invoke(app, ["wire", str(plant), str(io_list), "-o", str(folder)])


def rows_of(path):
    text = path.read_text("utf-8-sig")
    delimiter = ";" if ";" in text.partition("\n")[0] else ","
    return list(csv.DictReader(text.splitlines(), delimiter=delimiter))


def save(rows, path, delimiter=","):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)


def loaded(folder):
    plant = emulator.load(folder / "plant.toml")
    return plant, {point.name: point for point in read_map(folder / "io.csv", plant.tags)}


@pytest.mark.parametrize("name", ["raw_isa.csv", "raw_kks.csv", "raw_symbols.csv"])
def test_every_row_gets_its_right_tag_and_no_match_is_claimed(name, tmp_path):
    result = wire(LISTS / name, tmp_path)
    assert result.exit_code == 0, result.output
    rows = rows_of(tmp_path / "io.csv")
    assert [row["plant_tag"] for row in rows] == [row["Right"] for row in rows_of(LISTS / name)]
    assert len(loaded(tmp_path)[1]) == len(rows)
    text = (tmp_path / "plant.toml").read_text("utf-8")
    for row in rows:
        is_free = f"[signal.{row['plant_tag'].partition('.')[0]}]" in text
        assert row["match"] == ("free" if is_free else "guess")


def test_the_stations_own_list_is_mostly_recognised_without_its_tags(tmp_path):
    listed = rows_of(bundled()["francis_station"].with_suffix(".csv"))
    kept = "symbol", "description", "address", "low", "high", "unit"
    save([{column: row[column] for column in kept} for row in listed], tmp_path / "raw.csv")
    assert wire(tmp_path / "raw.csv", tmp_path / "out", "francis_station").exit_code == 0
    rows = rows_of(tmp_path / "out" / "io.csv")
    pairs = zip(rows, listed, strict=True)
    assert sum(row["plant_tag"] == right["tag"] for row, right in pairs) >= 0.85 * len(rows)
    assert {row["match"] for row in rows} == {"guess", "free"}
    assert len(loaded(tmp_path / "out")[1]) == len(listed)


def test_what_the_plant_has_in_other_terms_follows_it(tmp_path):
    rows = "52a,Generator breaker closed,%I0.0", "52b,Generator breaker open,%I0.1"
    rows += (
        "U,Generator voltage 0..7.5 kV,%IW2",
        "n,Speed 0..200 %,%IW4",
        "DC,Battery 0..150 V,%IW6",
    )
    rows += ("F,Seal flow low (1 = OK),%I0.2",)
    (tmp_path / "raw.csv").write_text("\n".join(["Name,Comment,Address", *rows]))
    wire(tmp_path / "raw.csv", tmp_path / "out")
    plant, points = loaded(tmp_path / "out")
    assert not plant[points["52b"].tag.name]
    values = [plant[points[name].tag.name] for name in ("U", "n", "DC")]
    assert values == pytest.approx([6, 100, 120], rel=0.01)
    assert points["F"].to_plc(plant[points["F"].tag.name])
    plant["generator.open_breaker"] = True
    plant.advance(0.5)
    assert plant[points["52b"].tag.name]
    assert plant["n.value"] == pytest.approx(plant["speed_sensor.value"] / 5, rel=0.001)


def test_the_plc_sees_a_healthy_plant_whose_devices_answer(tmp_path):
    wire(LISTS / "raw_isa.csv", tmp_path)
    plant, points = loaded(tmp_path)

    def seen(*names):
        return [points[name].to_plc(plant[points[name].tag.name]) for name in names]

    assert seen("FSL-203", "LSH-204", "XA-201", "HS-001", "ZSO-120", "XS-201") == [1, 1, 1, 1, 1, 0]
    assert seen("ST-101", "TE-109", "JT-102") == pytest.approx([11520, 350, 19846], abs=2)
    for name in "XY-201", "XV-301":
        plant[points[name].tag.name] = points[name].from_plc(True)
    plant.advance(6)
    assert seen("XS-201", "ZSO-301", "XS-202", "IT-201") == [1, 1, 0, round(0.6 * 27648)]
    assert rows_of(tmp_path / "io.csv")[-1]["description"] == '\'=Horn "A"'


def test_a_revised_list_keeps_the_corrections(tmp_path):
    listed, folder, revised = rows_of(LISTS / "raw_isa.csv"), tmp_path / "out", tmp_path / "b.csv"
    wire(LISTS / "raw_isa.csv", folder)
    rows = {row["name"]: row for row in rows_of(folder / "io.csv")}
    rows["PT-103"]["plant_tag"], rows["LT-107"]["plant_tag"] = "spiral.pressure", ""
    rows["ST-101"]["raw_high"], rows["XS-201"]["match"] = "32000", "checked"
    own = dict.fromkeys(rows["ST-101"], "") | {"name": "STEP", "plant_tag": "sim.step"}
    save([*rows.values(), own], folder / "io.csv", delimiter=";")
    text = (folder / "plant.toml").read_text("utf-8")
    formula = 'formula = "generator.speed / 10"\n'
    (folder / "plant.toml").write_text(
        text.replace("[signal.te_109]\n", f"[signal.te_109]\n{formula}"), "utf-8"
    )

    listed[0]["PLC Address"], listed[2]["Tag No."], listed[7]["Range"] = "%IW100", "PT-113", "0-4"
    new = listed[-1] | {"Tag No.": "XA-202", "Service": "CW pump 2 fault", "I/O Type": "DI"}
    save([*listed[:10], *listed[11:], new | {"PLC Address": "%I2.0"}], revised)
    for plant in "francis", folder / "plant.toml":
        result = wire(revised, folder, plant)
        assert result.exit_code == 0, result.output
        plant, points = loaded(folder)
        assert (points["PT-113"].tag.name, "LT-107" in points) == ("spiral.pressure", False)
        assert (str(points["ST-101"].address), points["ST-101"].scale.raw_high) == ("%IW100", 32000)
        assert (points["XS-201"].tag.name, points["STEP"].tag.name) == (
            "cw_pump_1.running",
            "sim.step",
        )
        assert (points["XA-202"].tag.name, plant.tags["pt_108.value"].high) == (
            "cw_pump_2.tripped",
            4,
        )
        assert (plant["te_109.value"], "at_111.value" in plant.tags) == (pytest.approx(50), False)


def test_a_faulty_correction_or_a_foreign_file_loses_nothing(tmp_path):
    wire(LISTS / "raw_kks.csv", tmp_path)
    path = tmp_path / "io.csv"
    path.write_text(
        path.read_text("utf-8").replace("oil_sensor.value", "oil_sensor.valeu"), "utf-8"
    )
    for message in "did you mean 'oil_sensor.value'", "choose another folder":
        before = {each: each.read_bytes() for each in tmp_path.iterdir()}
        result = wire(LISTS / "raw_kks.csv", tmp_path)
        assert (result.exit_code, message in result.output) == (2, True), result.output
        assert before == {each: each.read_bytes() for each in tmp_path.iterdir()}
        (tmp_path / "wired.json").unlink(missing_ok=True)


def test_rows_that_cannot_be_served_are_named_and_the_rest_are(tmp_path):
    lines = '"Speed","EW 64","INT","Drehzahl"', '"Twin","EW 64","INT",""', '"T1","MD 4","TIME",""'
    (tmp_path / "symbols.sdf").write_text("\n".join(lines))
    result = wire(tmp_path / "symbols.sdf", tmp_path / "out")
    assert result.exit_code == 1
    assert "sdf:2: 'Twin': '%IW64' is already used in line 1" in result.output
    assert "sdf:3: 'T1': 'TIME' is no data type" in result.output
    assert loaded(tmp_path / "out")[1]["Speed"].tag.name == "speed_sensor.value"


@pytest.mark.parametrize(
    "lines",
    [
        [
            "TYPE,SCOPE,NAME,DESCRIPTION,DATATYPE,SPECIFIER,ATTRIBUTES",
            'ALIAS,,K1,"","","Local:1:I.Data.0",""',
            'COMMENT,,Local:1:I,"Generator breaker$Nclosed",,"Local:1:I.DATA.0"',
        ],
        [
            "//Mapped variable;Parameter name;Unit;Description;IEC address;Device name",
            ";Inputs;;;%IB0;DI8;",
            "K1;Bit0;;Generator breaker closed;%IX0.0;DI8;",
        ],
    ],
)
def test_a_channel_that_an_export_lists_twice_is_one_row(lines, tmp_path):
    (tmp_path / "raw.csv").write_text("\n".join(lines))
    assert wire(tmp_path / "raw.csv", tmp_path / "out").exit_code == 0
    rows = rows_of(tmp_path / "out" / "io.csv")
    assert [(row["name"], row["plant_tag"]) for row in rows] == [("K1", "generator.breaker_closed")]


def test_the_spiral_case_is_the_plants_casing(tmp_path):
    (tmp_path / "raw.csv").write_text("Name,Description,Address\nPT1,Spiral case pressure,%IW10")
    assert wire(tmp_path / "raw.csv", tmp_path / "out").exit_code == 0
    assert rows_of(tmp_path / "out" / "io.csv")[0]["plant_tag"] == "casing_sensor.value"
