import pytest

from nstar.errors import NstarError
from nstar.project.text import read_text

TEXT = "Gerät;Zeit (µs)\nKühler;2,5\n"


@pytest.fixture
def read(tmp_path):
    def read_bytes(data, **options):
        (tmp_path / "file").write_bytes(data)
        return read_text(tmp_path / "file", limit_bytes=1000, **options)

    return read_bytes


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_or_without_a_mark(read, mark, encoding):
    assert read((mark + TEXT).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "cp1252"),
        ("Журнал перезапусков контроллера насоса\ntime\n1\n", "cp1251"),
        ("ウォッチドッグのリセット記録です\ntime\n1\n", "cp932"),
    ],
)
def test_legacy_code_pages(read, text, encoding):
    assert read(text.encode(encoding)) == text


def test_a_named_encoding_is_obeyed(read):
    assert read(TEXT.encode("cp850"), encoding="cp850") == TEXT


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n"])
def test_line_ends_and_padding(read, end):
    assert read(TEXT.replace("\n", end).encode() + b"\x1a\0\0") == TEXT


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (b"", {}, "is empty"),
        (b"\xef\xbb\xbf \r\n", {}, "is empty"),
        (b"1\n" * 501, {}, "larger than the limit of 1000 bytes"),
        (bytes(range(256)), {}, "binary"),
        (b"PK\x03\x04", {}, "workbook"),
        (b"\xff\xfea\0b", {}, "not valid utf-16"),
        (b"\xe4", {"encoding": "utf-8"}, "not valid utf-8"),
        (b"a", {"encoding": "klingon"}, "unknown encoding"),
    ],
)
def test_refusals(read, data, options, cause):
    with pytest.raises(NstarError, match=cause):
        read(data, **options)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(NstarError, match="is a folder"):
        read_text(tmp_path, limit_bytes=10)
    with pytest.raises(NstarError, match="does not exist"):
        read_text(tmp_path / "gone", limit_bytes=10)


def test_one_legacy_byte_does_not_garble_a_utf8_file(read):
    assert read(TEXT.encode() + "é".encode("cp1252")) == TEXT + "é"
