"""Each log holds a level of 100, 101, 102 and 103 m, ten seconds apart, in some maker's layout."""

import datetime

import openpyxl
import pytest

import emulator
from emulator.engine.units import METRE, PERCENT
from emulator.tables.logs import read, survey
from tests.tables.logs.levels import LEVELS, SECONDS, assert_right, level, rows, written

STAMPS = ",".join(f"2025-03-18 14:05:{seconds:02}" for seconds in (0, 10, 20, 30))
LAYOUTS = {
    "a report, a column for each time": f"Tag,{STAMPS}\nZT2,80,80,80,80\nLT1,100,101,102,103\n",
    "a report, with the names last": f"{STAMPS},Time\n80,80,80,80,ZT2\n100,101,102,103,LT1\n",
    "a report, with the names last and no heading": f"{STAMPS}\n100,101,102,103,LT1\n",
    "PI, a row for each value": "Tag,TimeStamp,Value,UOM,IsGood\n"
    + rows("\\\\PISRV\\ZT2,18-Mar-25 14:05:{ss},80,%,True")
    + rows("\\\\PISRV\\LT1,18-Mar-25 14:05:{ss},{ft},ft,True")
    + "\\\\PISRV\\LT1,18-Mar-25 14:05:40,0,ft,False\n",
    "PI, names over the stamps": "ZT2,,LT1,\n"
    + rows("18-Mar-25 14:05:0{n},80,18-Mar-25 14:05:{ss},{v}")
    + "18-Mar-25 14:05:04,80,,\n",
    "PI, with no heading for the time": ",ZT2,LT1\n,%,ft\n" + rows("18-Mar-25 14:05:{ss},80,{ft}"),
    "Wonderware": "DateTime,TagName,Value,vValue,Quality,QualityDetail,OPCQuality\n"
    + rows("2025-03-18 14:05:{ss}.0000000,LT1,{v},{v},0,192,192")
    + "2025-03-18 14:05:40.0000000,LT1,0,0,1,24,24\n",
    "WinCC": '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"\n'
    + rows('"LT1";"18.03.2025 14:05:{ss}";{v},0;1;45734586805,5556')
    + '"LT1";"18.03.2025 14:05:35";0;0;45734586805,5556\n'
    + '"$RT_OFF$";"18.03.2025 14:05:40";0;2;45734586805,5556\n"$RT_COUNT$";6;;;\n',
    "WinCC, a clock for each": '"ZT2 Time";"ZT2 ValueY";"LT1 Time";"LT1 ValueY"\n'
    + rows("3/18/2025 2:05:0{n} PM;80;3/18/2025 2:05:{ss} PM;{v}"),
    "FactoryTalk, by index": ";Tagname,TTagIndex,TagType,TagDataTyp\nAI\\ZT2,    0,2, 1,\n"
    "AI\\LT1,    1,2, 1,\n;Date,Time,Millitm,TagIndex,Value,Status,Marker,Internal\n"
    + rows(
        "11/12/2018,00:01:{ss},711,    0,  80.5, , ,  0,\n11/12/2018,"
        "00:01:{ss},711,    1,  {v}.0, , ,  1,"
    )
    + "11/12/2018,00:01:40,711,    1,  0.0,E, ,  1,\n",
    "FactoryTalk, wide": ";Date,Time,Millitm,Marker,ZT2,Sts_00,LT1,Sts_01\n"
    + rows("03/18/2025,14:05:{ss},250, ,80,E,{v}, ")
    + "03/18/2025,14:05:40,250,E,80, ,0,U\n",
    "Ignition": '"t_stamp","Plant/Gate/ZT2","Plant/Lake/LT1"\n'
    + rows('"Tue Mar 18 14:05:{ss} CET 2025","80","{v}"'),
    "Ignition's table": "tagpath,intvalue,floatvalue,stringvalue,dataintegrity,t_stamp\n"
    + rows(
        "plant/zt2,80,NULL,NULL,192,17423067{ss}000\nplant/lt1,NULL,{v}.0,NULL,192,17423067{ss}000"
    ),
    "Campbell": '"TOA5","Intake","CR300","1","OS","CPU:a.CR3","1","Fast"\n'
    '"TIMESTAMP","RECORD","Batt","LT1"\n"TS","RN","Volts","feet"\n"","","Min","Avg"\n'
    + rows('"2025-03-18 14:05:{ss}",{n},12.5,{ft}')
    + '"2025-03-18 14:05:40",4,12.5,"NAN"\n',
    "HOBO": '"Plot Title: 2071"\n"#","Date Time, GMT-05:00","Temp,'
    ' °F (LGR S/N: 2071, SEN S/N: 2071)",'
    '"LT1, feet (LGR S/N: 2071)","Coupler Detached (LGR S/N: 2071)","End Of File (LGR S/N: 2071)"\n'
    + rows("{n},03/18/25 02:05:{ss} PM,50.1,{ft},,")
    + "5,03/18/25 02:05:41 PM,,,,Logged\n",
    "Yokogawa": "Model,GX20\nSerial No.,S5N1\nSampling Interval,10.000,"
    "s\nStart Time,2025/03/18,14:05:00\n"
    "Ch. Count,2\nData Count,4\n,,Ch.,0001,0002\n,,Tag,ZT2,LT1\n,,Unit,%,ft\nDate,Time,sec\n"
    + rows("2025/03/18,14:05:{ss},0.000,80.0,{ft}"),
    "Yokogawa, with no header": "YREC\nModel\tGX20\nCh\t0001\t0002\nTag\tZT2\tLT1\nUnit\t%\tft\n"
    "Sampling Data\n" + rows("2025/03/18 14:05:{ss}.000\t80.0\t{ft}"),
    "LabVIEW": "LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t.\nDate\t2025/03/18\n"
    "Time\t14:05:00.5\n***End_of_Header***\t\n\nChannels\t2\t\t\nSamples\t4\t4\t\n"
    "Date\t2025/03/18\t2025/03/18\t\nTime\t14:05:00.5\t14:05:00.5\t\nY_Unit_Label\t%\tft\t\n"
    ""
    "X_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\nDelta_X\t10.0\t10.0\t\n***End_of_Header***\t\t\t\n"
    "X_Value\tZT2\tLT1\tComment\n" + rows("{s}.000000\t80.000000\t{ft}"),
    "LabVIEW, with no times": "LabVIEW Measurement\t\nX_Columns\tNo\nChannels\t2\t\t\n"
    "Delta_X\t10.0\t10.0\t\n***End_of_Header***\t\t\t\nX_Value\tZT2\tLT1\tComment\n"
    + rows("\t80.0\t{v}.0"),
    "CODESYS": "[key]; [value]\nVersion; 0x03050000\nFlags; 16\n0.Variable;"
    " PRG.ZT2\n0.Class; 7\n0.Data; \n"
    + rows("; {s}000; 80")
    + "1.Variable; PRG.LT1\n1.Class; 14\n1.Data; \n"
    + rows("; {s}000; {v}"),
    "InfluxDB": "#group,false,false,true,true,false,false,true,true,true\n"
    "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,"
    "dateTime:RFC3339,double,string,string,string\n"
    "#default,_result,,,,,,,,\n,result,table,_start,_stop,_time,_value,_field,_measurement,sensor\n"
    + rows(
        ",,0,2025-03-18T00:00:00Z,2025-03-19T00:00:00Z,2025-03-18T14:05:{ss}Z,80,value,plant,ZT2"
    )
    + "\n,result,table,_start,_stop,_time,_value,_field,_measurement,sensor\n"
    + rows(
        ",,1,2025-03-18T00:00:00Z,2025-03-19T00:00:00Z,2025-03-18T14:05:{ss}Z,{v},value,plant,LT1"
    ),
    "InfluxDB 1": "name,time,LT1,ZT2\n" + rows("plant,17423067{ss}000000000,{v},80"),
    "Grafana": 'sep=,\n"Time","ZT2","LT1"\n' + rows("2025-03-18 14:05:{ss},80%,{ft} ft"),
    "Grafana, series as rows": "Series;Time;Value\n"
    + rows('"LT1";2025-03-18T14:05:{ss}+01:00;{v}'),
    "two rows of headings": "Export\n,ZT2,,LT1,\nTime,Value,Quality,Value,Quality\n"
    + rows("{s},80,Bad,{v},Good")
    + "40,80,Good,0,Bad\n",
    "a clock under each name": "ZT2,,LT1,\nTime,Value,Time,Value\n" + rows("{n},80,{s},{v}"),
    "summary lines": "Time;LT1\nMin;100\nMax;103\n"
    + rows("14:05:{ss};{v}")
    + "\nAverage;101,5\n;406\n",
    "summary lines with times": "No,Time,LT1\n" + rows("{n},14:05:{ss},{v}") + "Max,14:05:30,103\n",
    "headings as a comment": "# made by a script\n# time LT1 [ft]\n" + rows("{s} {ft}"),
    "spaces, with stamps": "Date       Time     ZT2  LT1\n"
    + rows("2025-03-18 14:05:{ss} 80   {v}"),
    "spaces, with decimal commas": "time LT1\n" + rows("{s},0 {v},0") + "40,0 I/O Timeout\n",
    "parts of the time": "Year,Month,Day,Hour,Minute,Second,LT1\n" + rows("2025,3,18,14,5,{s},{v}"),
    "points in the clock": "Dato;Tid;LT1\n" + rows("18.03.2025;14.05.{ss};{v}"),
    "the time last": "LT1,ZT2,time\n" + rows("{v},80,{s}"),
    "long, with no headings": rows("ZT2,2025-03-18 14:05:{ss},80\nLT1,2025-03-18 14:05:{ss},{v}"),
    "one channel, named above": "Tag: LT1\nUnit: ft\n\nTimestamp,Value\n" + rows("14:05:{ss},{ft}"),
    "channels described above": "Tag: ZT2\nUnit: %\nTag: LT1\nUnit: ft\ntime,ZT2,LT1\n"
    + rows("{s},80,{ft}"),
    "a list of units above": "# Units: LT0=m, LT1=ft\ntime,LT0,LT1\n" + rows("{s},80,{ft}"),
    "units in a list above": "Units: m, ft\ntime,LT0,LT1\n" + rows("{s},80,{ft}"),
    "a title with the unit": "All levels in feet\ntime,LT1\n" + rows("{s},{ft}"),
    "a time of day with an empty date": "Date,Time,LT1\n"
    + rows("2025-03-18 00:00:00,1899-12-30 14:05:{ss},{v}"),
    "a column of units": "time,LT1,Unit,ZT2,Unit\n" + rows("{s},{ft},ft,80,%"),
    "a machine's name, not a unit": "Unit: 2\ntime,LT1\n" + rows("{s},{v}"),
    "a machine's status": "time,LT1,Status\n" + rows("{s},{v},{n}"),
    "remarks with commas and quotes": 'time,LT1,Remark\n0,100,"6 inch\n10,101,shut, then opened\n'
    '20,102,"two\nlines"\n30,103,pipe 6"\n',
    "a remark before the values": "time,Remark,LT1\n0,ok,100\n10,shut,"
    " then opened,101\n20,,102\n30,,103",
    "a logger that starts again": "Station,7\ntime,LT1\n0,100\n10,101\nStation,"
    "7\ntime,LT1\n20,102\n30,103",
    "a gap in the first row": "ZT2,LT1,time\n,100,0\n80,101,10\n80,102,20\n80,103,30",
    "the date only once": "Date;Time;LT1\n18.03.2025;14:05:00;100\n;14:05:10;"
    "101\n;14:05:20;102\n;14:05:30;103",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_worked_out(tmp_path, name):
    log = level(written(tmp_path, LAYOUTS[name]))
    assert_right(log)
    assert all("at the end" in text for text in log.warnings)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_survey_finds_the_same_times_with_no_heading_to_go_by(tmp_path, name):
    columns = survey(written(tmp_path, LAYOUTS[name]), {}).columns.values()
    feet = [each / 0.3048 for each in LEVELS]
    found = [each for each in columns if list(each.series.values) == pytest.approx(LEVELS)]
    found += [
        each
        for each in columns
        if each.unit in ("ft", "feet") and list(each.series.values) == pytest.approx(feet)
    ]
    assert [list(each.series.time) for each in found] == [SECONDS]


def test_columns_are_chosen_by_number(tmp_path):
    path = written(tmp_path, rows("7 {s}000 80 {ft}"))
    assert_right(level(path, "#4 [ft]", "2 [ms]"))
    assert_right(level(written(tmp_path, rows("{s};{v}")), "2"))
    assert_right(level(written(tmp_path, "LT1\n" + rows("{v}")), interval=10.0))


def test_tags_count_from_the_start_of_the_log_whichever_are_read(tmp_path):
    text = "tag,time,value\nZT2,2025-03-18 14:04:00,80\n" + rows("LT1,2025-03-18 14:05:{ss},{v}")
    assert list(level(written(tmp_path, text)).series["level"].time) == [60, 70, 80, 90]


def test_a_long_log_is_read_across_its_blocks(tmp_path):
    lines = [f'{tag},{n},{n % 977},"a\nb"' for tag in ("ZT2", "LT1") for n in range(15_000)]
    path = written(tmp_path, "\n".join(["tag,time,value,note", *lines]))
    for time, values in read(path, {"LT1": METRE, "ZT2": PERCENT}, {}).series.values():
        assert list(time) == list(range(15_000))
        assert list(values) == [n % 977 for n in range(15_000)]


def test_a_workbook_says_which_sheet_was_read(tmp_path):
    book, day = openpyxl.Workbook(), datetime.date(2025, 3, 18)
    book.active.append(["Notes on the test"])
    for title, offset in ("Monday", 0), ("Tuesday", 5):
        sheet = book.create_sheet(title)
        sheet.append(["Date", "Time", "LT1"])
        for seconds, value in zip(SECONDS, LEVELS, strict=True):
            sheet.append([day, datetime.time(14, 5, seconds), value + offset])
    book.save(path := tmp_path / "log.xlsx")
    assert_right(log := level(path))
    assert "sheet Monday" in log.notes
    assert 'sheet = "Tuesday"' in log.warnings[0]
    assert level(path, sheet="Tuesday").series["level"].values[0] == 105


@pytest.mark.parametrize(
    ("encoding", "time", "heading"),
    [
        ("cp1251", "Время", "Уровень"),
        ("gbk", "时间", "上游水位"),
        ("cp950", "時間", "上游水位"),
        ("cp932", "時刻", "ダム水位"),
        ("cp949", "시간", "상류 수위"),
        ("cp1250", "Čas", "Výška hladiny řeky"),
        ("utf-16-le", "Zeit", "Höhe"),
        ("utf-32", "Zeit", "Höhe"),
    ],
)
def test_a_code_page_is_worked_out(tmp_path, encoding, time, heading):
    path = written(tmp_path, f"{time};{heading}\n" + rows("{s};{v}"), encoding)
    assert_right(level(path, heading))
    if encoding != "cp1250":
        assert list(survey(path, {}).columns) == [heading]


def test_bytes_in_a_column_that_nobody_reads_do_no_harm(tmp_path):
    text = "time,Höhe,Note\n".encode() + b"0,100,\x81\x8d\xff\n10,101,\xc3\n20,102,\0\n30,103,"
    (tmp_path / "log.csv").write_bytes(text + b"x" * 200_000 + b"\n" + b"\0" * 500)
    assert_right(level(tmp_path / "log.csv", "Höhe"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,LT1,LT1\n0,1,2\n1,1,2", "csv:1: there are two columns for LT1.* #2 or #3"),
        ("time,LT2\n0,1\n1,1", "has the column LT1; did you mean 'LT2'"),
        ("tag,time,value\nLT2,0,1\nLT2,1,1", "the tag LT1; did you mean 'LT2'"),
        ("tag,time,value\na/LT1,0,1\nb/LT1,1,1", "two tags for LT1; ask for 'a/LT1' or 'b/LT1'"),
        ("Units: m, ft\ntime,a,b,LT1\n0,1,1,1\n1,1,1,1", "LT1: it may be in m or ft"),
        ("Sample,LT1\n0,1\n1,1", 'columns.time = "HEADING", or interval = "1 s"'),
        ("0,1\n1,1\n2,1", "ask for one of #1 to #2"),
        ("time,LT1,ZT2\n0,1,2\n1,1,2\ntime,ZT2,LT1\n2,2,1", "csv:4: the headings change here"),
        ("time ZT2 LT1\n0 80 1\n1 1\n2 80 1", "csv:3: this row has fewer values"),
        ("time,LT1\n0,100,5\n1,101,5", "csv:2: this row has more values"),
        ("time,LT1,Note\n0,100,ok\n1,101,5,ok", "csv:3: this row has more values"),
        ("time,LT1\n0,1\n1,1\n2x,1\n3,1", "csv:4: time: .* not a known unit"),
        ("time,LT1\n", "no rows of values"),
        ("", "no rows of values"),
        ("\x01\x02\x03\x04\x05" * 9, "not a text file"),
    ],
)
def test_a_shape_that_is_open_or_broken_is_refused(tmp_path, text, message):
    with pytest.raises(emulator.PlantError, match=message):
        level(written(tmp_path, text))
