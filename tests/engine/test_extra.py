"""The option `extra`: columns whose names and types only the files know."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from xml_documents import track_of

import garminfast as gf


def gpx(*insides, lat=1):
    return track_of("".join(f'<trkpt lat="{lat}" lon="2"><extensions>{each}</extensions></trkpt>' for each in insides))


@pytest.fixture
def folder(tmp_path):
    """One field turns into text in a late file, and another is in only a few."""
    for number in range(30):
        points = [f"<Tag>{'x' if number == 25 else f'{row}.50'}</Tag>" for row in range(200)]
        points[7] += f"<wind>{number}</wind>" * (number % 10 == 9)
        (tmp_path / f"{number:02}.gpx").write_bytes(gpx(*points, lat=number))
    return tmp_path


READERS = {
    "dataframe": gf.read_dataframe,
    "threads": lambda *source, **options: gf.read_dataframe(*source, threads=3, **options),
    "array": lambda source, **options: gf.to_dataframe(gf.read_track(source, **options)),
    "points": lambda source, **options: gf.read_dataframe(source, "points", **options),
    "arrow": lambda *source, **options: gf.read_arrow(*source, **options).to_pandas(),
    "stream": lambda *source, **options: gf.open_arrow(*source, **options).read_pandas(),
    "dask": lambda *source, **options: gf.read_dask(*source, blocksize=60_000, **options).compute(),
    "box": lambda *source, **options: gf.read_dataframe(*source, bbox=(0, 0, 90, 90), **options),
}


@pytest.mark.parametrize("columns", [None, ["wind", "tag"]])
@pytest.mark.parametrize("reader", READERS)
def test_every_reader_gives_the_same_columns(reader, columns, folder, small_groups):
    frame = READERS[reader](folder, extra=True, columns=columns)
    assert list(frame.columns[-2:]) == (columns or ["tag", "wind"])
    assert frame["tag"].tolist() == ["x" if file == 25 else f"{row}.50" for file in range(30) for row in range(200)]
    assert frame["wind"].reset_index(drop=True).dropna().to_dict() == {200 * n + 7: n for n in (9, 19, 29)}


def test_convert_keeps_a_field_that_looks_like_a_formula_as_text(tmp_path, cli):
    (source := tmp_path / "a.gpx").write_bytes(gpx("<note>=1+1</note><id>007</id>"))
    assert cli("convert", source, tmp_path / "a.parquet", "--extra").status == 0
    assert pd.read_parquet(tmp_path / "a.parquet")[["note", "id"]].to_numpy().tolist() == [["=1+1", "007"]]
    assert cli("convert", source, "-", "--to", "csv", "--extra").out.splitlines()[1].endswith(b""","'=1+1","007\"""")


def test_names_stay_apart_from_ours_and_from_each_other():
    long = "n" * 100
    fields = f"<lat>9</lat><track>9</track><a-b>1</a-b><aB>2</aB><{long}>3</{long}><{long}x>4</{long}x>"
    track = gf.read_track(gpx(fields), extra=True)
    assert track.dtype.names[5:] == ("extra_lat", "extra_track", "a_b", "a_b_2", "n" * 64, "n" * 60 + "_2")
    assert track[list(track.dtype.names[1:])].tolist() == [(1, 2, 0, True, 9, 9, 1, 2, 3, 4)]


def test_the_number_of_fields_is_limited():
    files = [gpx("".join(f"<f{n}>1</f{n}>" for n in range(first, first + 251))) for first in range(0, 1500, 300)]
    with pytest.warns(gf.DataWarning, match="more than 250 extra fields"):
        assert len(gf.read_track(files[0], extra=True).dtype) == 5 + 250
    with pytest.raises(gf.FormatError, match="more than 1,000 different extra fields"):
        gf.read_track(files, extra=True, errors="ignore")
    assert_array_equal(gf.read_track(files, extra=True, errors="ignore", columns="f1200")["f1200"], [np.nan] * 4 + [1])


def test_a_column_that_no_file_has_is_an_error():
    with pytest.raises(ValueError, match="further fields need extra=True"):
        gf.read_track(gpx("<wind>1</wind>"), columns=["wind"])
    with pytest.raises(ValueError, match="no track column 'wnid' \\(did you mean 'wind'"):
        gf.read_track(gpx("<wind>1</wind>"), columns=["wnid"], extra=True)


def test_a_track_with_a_few_named_points_is_written_as_a_track(tmp_path):
    source = track_of('<trkpt lat="1" lon="2"><name>Top</name></trkpt><trkpt lat="1" lon="3"/>')
    gf.write(gf.read_track(source, extra=True), tmp_path / "a.gpx")
    assert gf.read_track(tmp_path / "a.gpx", extra=True)["name"].tolist() == ["Top", ""]


def test_sbn_has_the_fix_that_gpsbabel_finds(captures, program, tmp_path):
    path = captures / "gt31.sbn"
    subprocess.run(
        [program("gpsbabel"), "-t", "-i", "sbn", "-f", path, "-o", "unicsv", "-F", tmp_path / "a"], check=True
    )
    ours, theirs = gf.read_track(path, extra=True), pd.read_csv(tmp_path / "a")["FIX"]
    assert ours.dtype.names == (*gf.read_track(path).dtype.names, "fix")
    is_good = ours["fix"] > 1  # GPSBabel does not look at the receiver's mark for a fix that is not good
    assert_array_equal(ours["fix"][is_good], theirs.map({"2d": 2, "3d": 3})[is_good])
    assert f"{(~is_good).sum()} positions kept although" in " ".join(gf.read(path).report.notes)
