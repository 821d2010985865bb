import gzip
import io
import zipfile

import pytest

from altimetry import InputError
from altimetry.files import inputs, zips
from altimetry.files.inputs import checksum_unless_packed, find_files, open_input, stamp_of


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def content_of(path, scratch=None):
    with open_input(path, scratch) as file:
        return file.name, file.read_bytes()


@pytest.mark.parametrize("name", ["x.zip", "X.ZIP", "download.nc"])
def test_each_data_member_is_an_input(tmp_path, name):
    clutter = dict.fromkeys(["d/", "d/xfdumanifest.xml", "__MACOSX/d/a.nc", "provenance.png"], "")
    (tmp_path / name).write_bytes(zipped({"d/a.nc": "one", "./b.txt.gz": gzip.compress(b"two"), **clutter}))
    found = find_files(tmp_path)
    assert found == [str(tmp_path / name / "b.txt.gz"), str(tmp_path / name / "d/a.nc")] == find_files(found)
    assert list(map(content_of, found)) == [("b.txt", b"two"), ("a.nc", b"one")]
    assert checksum_unless_packed(found[0]) is checksum_unless_packed(str(tmp_path / name)) is None
    with pytest.raises(InputError, match=r"zip of 2 data files.*b\.txt\.gz"):
        content_of(tmp_path / name)


def test_a_stamp_follows_the_zip(tmp_path):
    path = tmp_path / "x.zip"
    path.write_bytes(zipped({"a": "1", "b": "2"}))
    before = stamp_of(str(path / "a"))
    path.write_bytes(zipped({"a": "new"}))
    assert stamp_of(str(path / "a")) not in ("", before)
    assert stamp_of(str(path / "b")) == stamp_of(str(tmp_path / "y.zip/a")) == ""
    assert content_of(path) == ("a", b"new")


def test_among_many_files_only_zip_names_are_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(inputs, "MAX_SNIFFED", 1)
    for name in ("x.nc", "y.zip"):
        (tmp_path / name).write_bytes(zipped({"a": "1"}))
    assert find_files(tmp_path) == [str(tmp_path / "x.nc"), str(tmp_path / "y.zip/a")]
    assert content_of(tmp_path / "x.nc") == ("a", b"1")


def test_a_sentinel3_zip_opens_as_its_standard_file(tmp_path, caplog):
    kinds = ("enhanced", "reduced", "standard")
    (tmp_path / "p.SEN3.zip").write_bytes(zipped({f"p.SEN3/{kind}_measurement.nc": kind for kind in kinds}))
    assert content_of(tmp_path / "p.SEN3.zip")[1] == b"standard"
    assert "standard_measurement.nc is read" in caplog.text


def test_a_workbook_is_no_download(tmp_path):
    content = zipped({"[Content_Types].xml": "", "xl/printer.bin": "1"})
    (tmp_path / "b.xlsx").write_bytes(content)
    assert list(map(content_of, find_files(tmp_path))) == [("b.xlsx", content)]


def test_no_member_leaves_the_scratch_folder(tmp_path):
    (scratch := tmp_path / "a/scratch").mkdir(parents=True)
    (tmp_path / "x.zip").write_bytes(zipped({"../../up.nc": "1", f"{tmp_path}/absolute.nc": "2"}))
    assert sorted(content_of(path, scratch)[1] for path in find_files(tmp_path / "x.zip")) == [b"1", b"2"]
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["x.zip"]


def encrypted():
    content = bytearray(zipped({"a": "1"}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return content


REFUSED = {
    "encrypted zip": encrypted(),
    "zip inside another": zipped({"a.nc": zipped({"b": "1"})}),
    "inside another packed": gzip.compress(zipped({"b": "1"})),
    "cut short": zipped({"a": "1"})[:-9],
    "CRC": zipped({"a": "sound"}, zipfile.ZIP_STORED).replace(b"sound", b"wrong"),
    "unpacks to more than the limit": zipped({"a": bytes(10**5)}),
    "limit of 3 members": zipped(dict.fromkeys("abcd", "1")),
    "another method": zipped({"a": "1"}, zipfile.ZIP_BZIP2),
    "two members of one name": zipped({"a": "1", "./a": "2"}),
    "no data file": zipped({}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_faulty_zips_are_refused_by_name(tmp_path, monkeypatch, cause):
    monkeypatch.setattr(inputs, "MAX_BYTES", 10**4)
    monkeypatch.setattr(zips, "MAX_MEMBERS", 3)
    (tmp_path / "x.zip").write_bytes(REFUSED[cause])
    (path,) = find_files(tmp_path)
    with pytest.raises(InputError, match=rf"x\.zip.*: .*{cause}") as caught:
        content_of(path)
    assert ("Download it again" in caught.value.reason) == (cause in ("cut short", "CRC"))


def test_an_error_may_bring_its_own_cause_and_remedy(tmp_path):
    error = ValueError()
    error.cause, error.remedy = "it is odd", "Mend it."
    (tmp_path / "a").write_text("1")
    with pytest.raises(InputError, match=r"a: it is odd\. Mend it\.$"), open_input(tmp_path / "a"):
        raise error
