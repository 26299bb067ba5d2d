"""What all readers of CSV files share: the form, the lines, and what a cell stands for."""

import pytest

from ssl_lib._tables import cells, csv_files


def read(text, encoding="utf-8"):
    return csv_files.read(text.encode(encoding), ["source", "target"])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("source,target\n007, é \n", "utf-8"),
        ('\ufeffsep=;\r\nA title\r\n\r\ntarget;source\r\n"a;b";1,50\r\n\r\n;\r\n', "utf-16-le"),
        ('source\ttarget\r"say ""é"""\t"two\rlines"\r', "cp1252"),
        ("# source target\n1 2\n", "utf-8"),
    ],
)
def test_a_file_is_written_back_as_it_was(text, encoding):
    sheet = read(text, encoding)
    assert sheet.form.encode(sheet.lines, whole=True) == text.encode(encoding)
    assert not sheet.warnings


def test_lines_are_numbered_as_in_an_editor():
    sheet = read('Edges from source to target\nsource,target\na,"b\nc"\n\nd, "e,f"\n')
    assert sheet.lines == [["source", "target"], ["a", "b\nc"], [], ["d", "e,f"]]
    assert sheet.numbers == [2, 3, 5, 6]


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("# source target\n5 7 1\n2 3 1\n", ["source", "target"]),
        ("% source target\n1 2\n", ["source", "target"]),
        ("#source,target\n1,2\n", ["source", "target"]),
        ("#,source,target\n7,a,b\n", ["#", "source", "target"]),
    ],
)
def test_a_hash_marks_a_comment_or_heads_the_lines_numbers(text, header):
    assert read(text).lines[0] == header


@pytest.mark.parametrize("rest", ["", "4,5\n", '4,"5\n6,7\n', "4,5\n" * 40_000], ids=len)
def test_an_unclosed_quote_is_refused_with_its_line(rest):
    with pytest.raises(ValueError, match="line 3 opens a quote that is never closed"):
        read(f'source,target\n1,2\n2,"3\n{rest}')


def test_two_stray_quotes_that_enclose_rows_are_doubted():
    (doubt,) = read('source,target\n1,"\n2,3\n4,"\n').warnings
    assert doubt.startswith("line 2, opens a quote that closes on line 4")


def test_an_empty_file_is_no_table():
    with pytest.raises(ValueError, match="it is empty"):
        read("\n")


@pytest.mark.parametrize("rest", ["c\td\n", 'c\tthe end"\n', 'c\t"so" he said\n'])
def test_between_tabs_a_stray_quote_is_a_character(rest):
    sheet = read(f'source\ttarget\n"a"\t"b\n{rest}e\t"two\nlines"\n')
    assert [line[0] for line in sheet.lines] == ["source", "a", "c", "e"]
    assert sheet.lines[1][1] == '"b' and sheet.lines[3][1] == "two\nlines"


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("kind,the genus,,\n,,,\nsize,age,kind,\n1,2,a,\n", [3]),
        ("size,kind\n1,a\nsize,kind\n2,kind\n", [1]),
        (",size,kind\n0,1,kind\n", [1]),
        ('text,kind\n"so\nof a, kind, and more",a\n', [1]),
        ("tags,kind\nnew;kind;red,a\nold,b\n", [1]),
        ("kind,all\n\ntext,kind\nsome words,a\n", [3]),
        ("kind,all\ntext,kind\nsome words,a\n", [1, 2]),
    ],
)
def test_the_header_is_the_widest_row_that_names_the_column(text, rows):
    assert csv_files.read(text.encode(), ["kind"]).headers == rows


@pytest.mark.parametrize(
    ("texts", "separator", "values", "guessed"),
    [
        ("2.5|1,200|1,234.5", ",", [2.5, 1200, 1234.5], []),
        ("2.5|1,200", "\t", [2.5, 1200], []),
        ("2,5|1,200", ";", [2.5, 1.2], []),
        ("0,125|1,200", ",", [0.125, 1.2], []),
        ("1.234,5|1.200", ";", [1234.5, 1200], []),
        ("1.234.567|1.200", ";", [1234567, 1200], []),
        ("2,5|1.200", ";", [2.5, None], []),
        ("1\xa0234,5|1'200|1 000 000", ";", [1234.5, 1200, 1e6], []),
        ("3|1.125", ",", [3, 1.125], []),
        ("1.000|1.200", ",", [1, 1.2], []),
        ("3|1,200", ",", [3, 1200], ["1,200"]),
        ("3|1,200", ";", [3, 1.2], ["1,200"]),
        ("3|1.125", ";", [3, 1.125], ["1.125"]),
        ("950|1.200", "\t", [950, 1.2], ["1.200"]),
        ("\u22122|１．５|1E+03| .5 |+4.", ",", [-2, 1.5, 1000, 0.5, 4], []),
        ("|NA|1_0|2²|1,2,3|12 kg|1.2.2024|.|e5", ",", [None] * 9, []),
    ],
)
def test_a_columns_numbers_are_read_together(texts, separator, values, guessed):
    numbers = cells.read_numbers(texts.split("|"), separator)
    assert [numbers.values.get(text) for text in texts.split("|")] == values
    assert numbers.guessed == guessed


def test_a_whole_number_in_any_spelling_but_no_code():
    spelt = ["12", "12.0", "12,0", "1.2E+01", "1.200000000000000000e+01", "１２"]
    assert set(map(cells.whole_number, spelt)) == {12}
    assert cells.whole_number("123456789012345678") == 123456789012345678
    assert set(map(cells.whole_number, ["007", "1E5", "1.5", "1.25E+01", "9" * 19, ""])) == {None}


def test_gaps_and_errors():
    errors = ["#DIV/0!", "#N/A", "#NAME?", "#WERT!", "#Н/Д", "####", "Err:502"]
    assert all(map(cells.is_error, errors))
    assert all(map(cells.is_missing, [*errors, " ", "na", "NULL", "-"]))
    assert not any(map(cells.is_error, ["#news", "#1", "#USA", "NA", "C#"]))
    assert not any(map(cells.is_missing, ["0", "#1", "Nancy"]))
