"""The same events, saved in every way, are the same log."""

import bz2
import datetime as dt
import gzip
import hashlib
import lzma
import tarfile
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from carp.errors import InputError
from carp.events import limits, read_events
from carp.events.files.delimited import to_grid

LAYOUTS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "pipes": lambda text: text.replace(",", " | "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "titles": lambda text: "Eruption times, 2008\nDate:,2009-01-01\n\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "total": lambda text: text + "Total,,48.1,50000\n",
    "comment": lambda text: text + "# a, b, c, d, e, 2009\n",
    "units row": lambda text: text.replace("\n", "\n,,h,cm\n", 1),
    "header again": lambda text: text + text.splitlines()[0],
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "usual names": lambda text: text.replace(
        "time,geyser,duration", "Eruption time,GEYSER,Duration (hours)"
    ),
    "unusual names": lambda text: text.replace("time,geyser", "Wann,Quelle"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, clean, write, assert_is_clean):
    assert_is_clean(read_events(write(LAYOUTS[layout](clean.to_csv(index=False)))))


def test_any_order_of_rows_and_columns(clean, write, assert_is_clean):
    shuffled = clean.sample(frac=1, random_state=2).iloc[:, ::-1]
    log = read_events(write(shuffled.to_csv()))
    assert_is_clean(log)
    assert set(log.covariates) == {"duration", "height"}
    assert log.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(encoding, clean, write, assert_is_clean):
    log = read_events(write(clean.to_csv(index=False), encoding=encoding))
    assert_is_clean(log)
    assert any("--encoding" in warning for warning in log.warnings) == (encoding == "cp1252")


def test_a_named_encoding(write):
    path = write("time,type\n1,Великан\n2,Малый\n", encoding="koi8-r")
    assert read_events(path, encoding="koi8-r").types == ("Великан", "Малый")
    with pytest.raises(InputError, match="is not utf-8"):
        read_events(path, encoding="utf-8")


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_files_and_their_checksum(module, clean, write, assert_is_clean):
    content = module.compress(clean.to_csv(index=False).encode())
    log = read_events(path := write(content))
    assert_is_clean(log)
    assert log.sources == ((str(path), hashlib.sha256(content).hexdigest()),)
    with pytest.raises(InputError, match="damaged or cut short"):
        read_events(write(content[:-30]))


def test_a_file_for_each_type_loose_or_in_an_archive(clean, write, tmp_path, assert_is_clean):
    paths = [
        write(rows.drop(columns="geyser").to_csv(index=False), f"{name.replace(' ', '_')}_log.csv")
        for name, rows in clean.groupby("geyser")
    ]
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as a, tarfile.open(tmp_path / "b", "w:gz") as b:
        for path in paths:
            a.write(path, path.name)
            b.add(path, path.name)
    for source in (paths, tmp_path / "a.zip", tmp_path / "b"):
        assert_is_clean(read_events(source))
    assert read_events({"b": paths[0], "a": paths[1]}).kind[0] == 1
    wanted = ["strokkur í haukadal", "Grotto_log"]
    assert read_events(*paths, types=wanted).types == tuple(wanted)


def test_logger_files_with_a_preamble_and_no_header(clean, write, assert_is_clean):
    paths = []
    for name, rows in clean.groupby("geyser"):
        lines = rows["time"].dt.strftime("%m/%d/%y %H:%M:%S, 1:32:00, 71.5")
        paths.append(write("\n".join(["Logger 7", "Deployed by R, 2008", *lines]), f"{name}.txt"))
    log = read_events(paths)
    assert_is_clean(log, covariates=())
    assert log.accounting["title"] == 4


def test_parquet_and_frames(clean, tmp_path, assert_is_clean):
    clean.astype({"geyser": "category"}).to_parquet(tmp_path / "log.parquet")
    assert_is_clean(read_events(tmp_path / "log.parquet"))
    assert_is_clean(read_events(clean.set_index("time")))
    assert_is_clean(read_events(clean.convert_dtypes(dtype_backend="pyarrow")))
    assert_is_clean(read_events(clean.astype(object)))
    assert_is_clean(read_events([clean[:11], clean[11:]]))
    assert_is_clean(read_events(clean.assign(duration=pd.to_timedelta(clean["duration"], "h"))))


def test_a_workbook_with_notes_and_separate_dates_and_times(clean, tmp_path, assert_is_clean):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    sheet = book.create_sheet("Data")
    sheet.append(["Summer survey"])
    sheet.append([None, "Date", "Time", "Geyser", "Duration", "Height"])
    for time, geyser, hours, height in clean.itertuples(index=False):
        sheet.append([None, time.date(), time.time(), geyser, dt.timedelta(hours=hours), height])
    book.save(path := tmp_path / "log.xlsx")
    assert_is_clean(read_events(path))
    with pytest.raises(InputError, match="--sheet can be 'Sheet', 'Data'"):
        read_events(path, sheet="Eruptions")


def test_a_sheet_for_each_type(clean, tmp_path, assert_is_clean):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        for name, rows in clean.groupby("geyser"):
            rows.drop(columns="geyser").to_excel(book, sheet_name=name, index=False)
    assert_is_clean(read_events(tmp_path / "log.xlsx"))


def test_a_geysertimes_export(write):
    rows = [
        "eruptionID|geyser|eruption_time_epoch|q|duration|duration_seconds|eruption_comment|associated_primaryID",
        '1|Daisy|-3600|0|3m|180|"wow|1',
        "2|Daisy|-3590|0|3m|180|NULL|1",
        '3|Grotto|0|1|>4m|240|tall"|3',
        "4|Castle|1800|1|NULL|0||4",
        "5|Daisy|3600|0|NULL|0||5",
        "6|Grotto|7200|0|1h30m|NULL||6",
    ]
    path = write(gzip.compress("\n".join(rows).replace("|", "\t").encode()), "all.tsv.gz")
    log = read_events(path, types=["Daisy", "Grotto"], timezone="America/Denver")
    assert log.time.tolist() == [0, 1, 2, 3]
    assert log.label_time(1) == "1969-12-31 17:00:00"
    assert list(log.covariates) == ["duration"]
    np.testing.assert_allclose(log.covariate("duration"), [0.05, np.nan, np.nan, 1.5])
    assert log.accounting == {
        "rows read": 6,
        "events": 4,
        "not the primary report": 1,
        "other type": 1,
    }
    assert "1 row doubtful" in log.warnings[0]


def test_an_open_quotation_mark_loses_no_row(write):
    log = read_events(write('time,type,note\n1,a,"six\n2,b,\n3,a,\n'))
    assert len(log) == 3
    assert "quotation marks" in log.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\n ,\n", "is empty"),
        (b"time,type\n", "no rows below its header"),
        (b"<!DOCTYPE html><p>Sign in", "not a table"),
        (bytes(range(256)) * 4, "not a table"),
        (b"PAR1 and no more", "damaged Parquet"),
        (b"time,type,x\n1,a,2\n2,b,2,5\n", "more cells than its header: row 3"),
        (b'time,type,note\n1,a,"x\n2,b,\n3,a,6"\n4,b,\n', "row 2: a quotation mark"),
        (b"x,y,type\n1,2,a\n2,3,b\n", "(?s)time_column='x'.*time_column='y'"),
    ],
)
def test_files_that_are_no_log(content, message, write):
    with pytest.raises(InputError, match=message):
        read_events(write(content))


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv cannot be read"):
        read_events(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_events(tmp_path)


def test_limits_hold_for_plain_and_for_packed_files(monkeypatch, write, tmp_path):
    monkeypatch.setitem(limits.LIMITS, "bytes", 10_000)
    monkeypatch.setitem(limits.LIMITS, "rows", 100)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "0" * 10**6)
    for path in (write("0" * 10**5), write(gzip.compress(b"0" * 10**6), "a.gz"), archive.filename):
        with pytest.raises(InputError, match="more than 10,000 bytes"):
            read_events(path)
    with pytest.raises(InputError, match="more than 100 rows"):
        read_events(write("1,a\n" * 200))
    with pytest.raises(InputError, match="more than 1,000 columns"):
        read_events(write("a," * 2000))


def test_a_far_off_cell_does_not_fill_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = "time", "x"
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="too large"):
        read_events(tmp_path / "log.xlsx")


def test_a_hidden_sheet_is_read_only_if_named(tmp_path):
    book = openpyxl.Workbook()
    for sheet, time in ((book.active, 1), (book.create_sheet("Current"), 2)):
        sheet.append(["time", "type"])
        sheet.append([time, "a"])
    book["Sheet"].sheet_state, book.active = "hidden", 1
    book.save(path := tmp_path / "log.xlsx")
    assert (read_events(path).time[0], read_events(path, sheet="Sheet").time[0]) == (2, 1)


@pytest.mark.parametrize(
    "comments", [("a\t7\tb", ""), ("", "a\tb"), ("a\tb", "c\td"), ("a\nb", "")]
)
def test_a_tab_or_line_break_in_an_exports_comment(comments, write):
    rows = [
        "eruptionID|geyser|eruption_time_epoch|eruption_comment|time_entered|associated_primaryID|other_comments",
        "1|Daisy|0|{}|99|1|{}".format(*comments),
        "2|Daisy|9|{}|99|1|{}".format(*comments),
        "3|Daisy|3600||99|3|",
    ]
    log = read_events(write("\n".join(rows).replace("|", "\t")))
    assert (log.time.tolist(), log.accounting["not the primary report"]) == ([0, 1], 1)


@pytest.mark.parametrize("layout", ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", None])
def test_the_table_of_the_geysertimes_package(layout):
    time = pd.Series(pd.to_datetime([0, 9, 3600], unit="s", utc=True))
    table = pd.DataFrame(
        {
            "eruption_id": [1.0, 2.0, 3.0],
            "geyser": "Daisy",
            "time": time.dt.strftime(layout) if layout else time,
            "in_eruption": [False, False, True],
            "duration_seconds": [180, 180, np.nan],
            "primary_id": [1, 1, 3],
        }
    )
    log = read_events(table, timezone="America/Denver")
    assert (log.time.tolist(), log.label_time(0)) == ([0, 1], "1969-12-31 17:00:00")
    assert log.covariate("duration")[0] == 0.05
    assert "1 row seen already in eruption" in log.warnings[0]


def test_an_export_for_each_geyser(write):
    header = "eruptionID\tgeyser\teruption_time_epoch\tduration\tassociated_primaryID\n"
    paths = [
        write(f"{header}1\t{name}\t{time}\t1h\t1\n2\t{name}\t9000\t2h\t2\n", f"{time}.tsv")
        for name, time in (("West Triplet", 0), ("Grotto", 3600))
    ]
    until = dt.datetime(1969, 12, 31, 18)
    log = read_events(paths, types="West Triplet,Grotto", timezone="America/Denver", until=until)
    assert (log.time.tolist(), log.covariate("duration").tolist()) == ([0, 1], [1, 1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("blank_rows", [1, 25_000])
def test_rows_of_different_lengths_keep_their_numbers_without_a_warning(blank_rows):
    grid = to_grid("log", [["title"], *[[]] * blank_rows, ["a", " b ", ""], ["c"]])
    filled = grid.dropna(how="all").fillna("absent")
    assert filled.index.tolist() == [1, blank_rows + 2, blank_rows + 3]
    assert filled.to_numpy().tolist() == [
        ["title", "absent", "absent"],
        ["a", "b", ""],
        ["c", "absent", "absent"],
    ]
