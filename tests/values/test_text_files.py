import pytest

from lotsim.scenarios import InputError
from lotsim.values.files import check_writable, decode, write_whole

TEXT = "name = 'Café Müller'\nrate = 1\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_unicode_decodes_without_a_warning(encoding, end):
    assert decode(TEXT.replace("\n", end).encode(encoding)) == (TEXT, "")


def test_an_assumed_code_page_comes_with_a_warning():
    text, warning = decode(TEXT.encode("cp1252"))
    assert text == TEXT
    assert "--encoding" in warning


def test_one_windows_letter_does_not_spoil_the_utf8_around_it():
    text, warning = decode(TEXT.encode() + "Café".encode("cp1252"))
    assert text == TEXT + "Café"
    assert warning


def test_a_given_encoding_is_used_unless_the_file_marks_its_own():
    assert decode("Склад".encode("cp1251"), "cp1251") == ("Склад", "")
    assert decode("Склад".encode("utf-16"), "cp1251") == ("Склад", "")


@pytest.mark.parametrize("encoding", ["klingon", "hex", "a\0b", "ascii"])
def test_a_wrong_encoding_names_the_option(encoding):
    with pytest.raises(InputError, match="--encoding"):
        decode(TEXT.encode(), encoding)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.txt"
    write_whole(path, "old")
    with pytest.raises(UnicodeError):
        write_whole(path, "\ud800")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.txt", "old")]


@pytest.mark.parametrize("name", [".", "missing/out.txt"])
def test_a_path_that_cannot_be_written_is_refused_beforehand(tmp_path, name):
    with pytest.raises(InputError, match="cannot be written"):
        check_writable(tmp_path / name)
