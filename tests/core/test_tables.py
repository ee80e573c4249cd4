import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eeg_rmmd import InputError, ResultWarning
from eeg_rmmd._core._tables import read_table, read_text

COLUMNS = {"electrode": ("channel", "name"), "group": ()}


@pytest.fixture
def write(tmp_path):
    def write(content, encoding="utf-8"):
        path = tmp_path / "my table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_text_is_the_same_however_it_was_saved(write, encoding, newline):
    text = 'out = "résultats/Müller"\n# 5 µV – “große” Antwort\n'
    assert read_text(write(text.replace("\n", newline), encoding)) == text


def test_a_guessed_code_page_is_announced(write):
    text = "name,comment\nO2,правая затылочная область коры головного мозга\n"
    with pytest.warns(ResultWarning, match="'правая'.*save the file as UTF-8"):
        assert read_text(write(text, "cp1251")) == text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04rest", "workbook"),
        (bytes(range(256)), "not a text file"),
        (b"\x01\x02abc", "not a text file"),
        ("abc".encode("utf-16")[:-1], "damaged"),
    ],
)
def test_other_files_are_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_text(write(content))


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_text(tmp_path / "none.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "electrode,group\nO2,A1\nOz,A2",
        "Electrode\tGROUP\nO2\tA1\nOz\tA2\n",
        "group;Channel\nA1;O2\n;\n\nA2;Oz\n;\n",
        "sep=;\nelectrode;group\nO2;A1\nOz;A2\n",
        "Electrode group table\n\nelectrode,group\nO2,A1\nOz,A2\n",
        "Electrode group table\nelectrode  group\nO2         A1\n Oz         A2 \n",
        "Groups, by Ann; 2024\n# electrode,group\nelectrode,group\nO2,A1\nOz,A2\n",
        '"electrode", "group"\n"O2", "A1"\n Oz\xa0 ,\u200bA2\n',
        ",electrode,group,,\n,O2,A1,,\n,Oz,A2,,\n",
        "electrode,group\nO2,A1,\nOz,A2,\n",
        "electrode|group\nO2|A1\nOz|A2\n",
        "electrode,group\nO2,A1\n\ufeffelectrode,group\nOz,A2\n\x1a",
        'electrode;group;note\nO2;A1;"two\nlines; ""quoted"""\nOz;A2;1,5\n',
        "electrode,group,note\nO2,A1\nOz,A2,x\n",
        "name,channel,group\nright,O2,A1\nmiddle,Oz,A2\n",
    ],
)
def test_layouts_give_one_table(write, text):
    table = read_table(write(text), columns=COLUMNS)
    assert table[["electrode", "group"]].to_numpy().tolist() == [["O2", "A1"], ["Oz", "A2"]]


def test_cells_stay_text_and_rows_know_their_line(write):
    path = write("title\nParticipant ID\tAge\tx\tx\n007\tn/a\t1\t2\n\nNA\t1e3\t3\t4\n")
    table = read_table(path, columns={"participant_id": ()}, optional={"age": (), "sex": ()})
    assert table.to_dict("index") == {
        3: {"participant_id": "007", "age": "", "x": "1", "x.1": "2"},
        5: {"participant_id": "NA", "age": "1e3", "x": "3", "x.1": "4"},
    }


def test_one_column_keeps_its_spaces(write):
    table = read_table(write("subject\nAnn Lee\nBo\n"), columns={"subject": ()})
    assert table["subject"].tolist() == ["Ann Lee", "Bo"]


def test_a_header_alone_is_an_empty_table(write):
    assert read_table(write("electrode,group\n"), columns=COLUMNS).shape == (0, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        (
            "O2,A1\n",
            r"header line with the columns 'electrode' \(or 'channel'.*starts with 'O2,A1'",
        ),
        ("electrode,group,Group\nO2,A1,A2\n", "2 columns named 'group'"),
        ("electrode,group\nO2,A1\nOz,POz,A2\n", "Line 3 .* 3 cells, but its header has 2"),
        ('electrode,group\nO2,"A1\nOz,A2\n', "Line 2 .* never closed"),
    ],
)
def test_ambiguity_gets_a_message(write, text, message):
    with pytest.raises(InputError, match=message):
        read_table(write(text), columns=COLUMNS)


cells = st.text('ab1é,;|\t "\n', min_size=1, max_size=6).map(lambda text: f"<{text}>")


@given(rows=st.lists(st.lists(cells, min_size=2, max_size=2)), separator=st.sampled_from(",;\t"))
def test_what_a_csv_writer_wrote_comes_back(tmp_path_factory, rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([list(COLUMNS), *rows])
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(text.getvalue().encode())
    assert read_table(path, columns=COLUMNS).to_numpy().tolist() == rows
