"""Documents behind the warning of the web server that sent them."""

import pytest
from xml_documents import GPX, TCX

import garminfast as gf


@pytest.mark.parametrize("junk", ["Warning: php\n", "<br />\n<b>Notice</b>: a, b in <b>x.php</b><br />\n"])
@pytest.mark.parametrize(("format", "document"), [("gpx", GPX), ("tcx", TCX)], ids=["gpx", "tcx"])
def test_junk_is_skipped_with_a_warning(junk, format, document, tmp_path):
    declaration = "" if "<?xml" in document else '<?xml version="1.0"?>'
    (path := tmp_path / "a").write_bytes((junk + declaration + document).encode())
    expected = gf.read_track(document.encode())["time"].tolist()
    for source, named in ((path, None), (path, format), (tmp_path, format)):
        with pytest.warns(gf.DataWarning, match=f"skipped {len(junk)} bytes before the {format.upper()} document"):
            assert gf.read_track(source, format=named)["time"].tolist() == expected
    assert "only alone or with format" in gf.read_table(tmp_path, "files")["problem"][0]
