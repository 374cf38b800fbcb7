"""The same rows in each encoding, line end, compression and archive."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from stream_qc.encoding import Transcoder, decode_text
from stream_qc.errors import InputError
from stream_qc.formats.files import read_graph
from stream_qc.settings import Settings

ROWS = ["Zoë 7 @1700000000", "-Zoë 7 @1700000001"]
SAMPLES = {
    "csv": "from,to,ts,op\nZoë,7,1700000000,add\nZoë,7,1700000001,delete\n",
    "tsv": "Zoë\t7\t1700000000\tadd\nZoë\t7\t1700000001\tdelete\n",
    "konect": "% sym dynamic\nZoë 7 +1 1700000000\nZoë 7 -1 1700000001\n",
    "jsonl": '{"u":"Zoë","v":7,"ts":1700000000}\n{"op":"delete","u":"Zoë","v":7,"ts":1700000001}\n',
}
CSV = SAMPLES["csv"].encode()


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return packed.getvalue()


def tarred(members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(read, sample, line_end):
    text = SAMPLES[sample].replace("\n", line_end)
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        reading = read(text.encode(encoding))
        assert reading.rows == ROWS, encoding
        assert ("--encoding" in reading.warnings) == (encoding == "cp1252")


def test_one_western_byte_in_a_utf8_file(read):
    assert read(b"from,to\nZo\xeb,\xe6\x9d\x8e\nZo\xc3\xab,x\n").rows == ["Zoë 李", "Zoë x"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Иван", "cp1251"), ("李雷", "gbk"), ("李", "gbk"), ("アイ", "cp932"), ("민준", "cp949")],
)
def test_other_code_pages_need_the_flag(read, refusal, name, encoding):
    data = f"from,to\n{name},x\n".encode(encoding)
    assert f"'{name}' in {encoding}" in refusal(data)
    assert "line 2" in refusal(data)
    assert read(data, encoding=encoding).rows == [f"{name} x"]


def test_text_that_does_not_fit_its_encoding_is_refused(refusal):
    assert "utf-16" in refusal("1 2\n".encode("utf-16")[:-1])
    assert "line 2" in refusal(b"a b\n\xff c\n", encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_cut_between_pieces_changes_nothing(encoding):
    data = "one\r\n𝄞é\rtwo\r\n".encode(encoding)
    for cut in range(4, len(data)):
        transcoder = Transcoder("x", remedy="")
        pieces = (
            transcoder.convert(data[:cut], final=False),
            transcoder.convert(data[cut:], final=True),
        )
        assert b"".join(pieces).decode() == decode_text(data) == "one\n𝄞é\ntwo\n"


PACKED = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"README.md": b"Hello", "__MACOSX/._g.csv": b"\0", "g.csv": CSV}),
    "gzip in zip": zipped({"g.csv.gz": gzip.compress(CSV)}),
    "tar": gzip.compress(tarred({"g/": b"", "g/meta.g": b"a: b", "g/x.g": b"1", "g/out.g": CSV})),
}


@pytest.mark.parametrize("packing", PACKED)
def test_packing_is_told_by_content_and_a_cut_is_noticed(read, refusal, packing):
    assert read(PACKED[packing]).rows == ROWS
    assert "cut short" in refusal(PACKED[packing][:-6])


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_of_several_tables_needs_a_choice(read, refusal, pack):
    data = pack({"d/nodes.csv": b"id,name\n1,x\n", "d/edges.csv": CSV})
    assert "'d/edges.csv', 'd/nodes.csv'. Choose one with --member" in refusal(data)
    assert "--member" in refusal(data, member="links.csv")
    assert read(data, member="edges.csv").rows == ROWS


def test_an_unpacked_konect_folder(tmp_path):
    (tmp_path / "README.g").write_text("About")
    (tmp_path / "out.g").write_text("% sym unweighted\n1 2\n")
    assert len(read_graph(tmp_path, Settings()).updates) == 1


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped({"[Content_Types].xml": b"<a/>"}), "Save the sheet as CSV"),
        (zipped({}), "no graph file"),
        (b"\x28\xb5\x2f\xfd\0\0", "zstd"),
        (bytes(range(1, 128)) * 4, "not text"),
    ],
    ids=["workbook", "empty zip", "zstd", "binary"],
)
def test_other_containers_are_named(refusal, data, cause):
    assert cause in refusal(data)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_graph(tmp_path / "absent.csv", Settings())
