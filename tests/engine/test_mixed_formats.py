"""One moment of a ride, stored by four kinds of device, gives four rows that agree."""

import gzip

import numpy as np
import pandas as pd
import pytest
from fit_files import START, Kind, part
from locosys import sbn
from xml_documents import track_of

import garminfast as gf

TIME = "2021-09-08T01:46:40Z"
RECORD = Kind(0, 20, [(253, "I"), (0, "i"), (1, "i"), (2, "H"), (6, "H"), (3, "B"), (7, "H")])
COURSE = Kind(1, 31, [(5, "8s")])
FIT = part(COURSE.definition, COURSE(b"Loop"), RECORD.definition, RECORD(START, -(2**29), 2**30, 2438, 5670, 140, 250))
GPX = track_of(
    f'<trkpt lat="-45" lon="90"><ele>-12.4</ele><time>{TIME}</time>'
    "<extensions><speed>5.67</speed><hr>140</hr><power>250</power></extensions></trkpt>"
)
TCX = f"""<TrainingCenterDatabase><Courses><Course><Name>Loop</Name><Track><Trackpoint><Time>{TIME}</Time>
<Position><LatitudeDegrees>-45</LatitudeDegrees><LongitudeDegrees>90</LongitudeDegrees></Position>
<AltitudeMeters>-12.4</AltitudeMeters><HeartRateBpm><Value>140</Value></HeartRateBpm>
<Extensions><TPX><Speed>5.67</Speed><Watts>250</Watts></TPX></Extensions>
</Trackpoint></Track></Course></Courses></TrainingCenterDatabase>""".encode()
SBN = sbn.header() + sbn.fix(40_000, -45, 90, date=(2021, 9, 8, 1, 46))


@pytest.fixture
def folder(tmp_path):
    for name, data in {"a.fit": FIT, "b.gpx": GPX, "c.tcx.gz": gzip.compress(TCX), "d.sbn": SBN}.items():
        (tmp_path / name).write_bytes(data)
    return tmp_path


def test_every_format_has_the_same_columns_and_units(folder):
    frame = gf.read_dataframe(folder)
    assert frame["time"].tolist() == [pd.Timestamp(TIME)] * 4
    expected = {
        "lat": [-45] * 4,
        "lon": [90] * 4,
        "alt": [-12.4, -12.4, -12.4, -12.34],
        "speed": [5.67] * 4,
        "heart_rate": [140, 140, 140, np.nan],
        "power": [250, 250, 250, np.nan],
        "course": [np.nan, np.nan, np.nan, 359.99],
        "track": [0, 1, 2, 3],
        "new_segment": [True] * 4,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(frame[name], values, atol=1e-4, err_msg=name)
    for path in folder.iterdir():
        types = gf.read_dataframe(path).dtypes
        assert list(types.items()) == [(name, type) for name, type in frame.dtypes.items() if name in types]


@pytest.mark.parametrize("blocksize", [None, "1MB"])
def test_dask_gives_that_table_in_every_partition(folder, blocksize):
    whole, lazy = gf.read_dataframe(folder), gf.read_dask(folder, blocksize=blocksize)
    pd.testing.assert_frame_equal(lazy.compute(scheduler="sync").reset_index(drop=True), whole)
    for partition in lazy.partitions:
        pd.testing.assert_series_equal(partition.compute(scheduler="sync").dtypes, whole.dtypes)


@pytest.mark.parametrize("course", [FIT, TCX], ids=["fit", "tcx"])
def test_a_course_is_displayed(course):
    assert gf.read(course).track_headers.tolist() == [(0, "Loop", "", True, "", "")]
