import pytest

from bemsolv import InputError
from bemsolv.formats.points import read_points


@pytest.mark.parametrize(
    "content",
    [
        "# comment\n1.5 -2 3 # first\n\n#7 8 9\n4 5 6\n",
        "x, y, z\n1.5, -2, 3\n4 5, 6\n",
        '"name";"x";"y";"z"\n"site 1";"1.5";"-2";"3"\n"site #2; b";"4";"5";"6"\n',
        "sep=;\nProbe sites;;\n;;\nX (Å);Y (Å);Z (Å)\n1,5;-2;3\n;;\n4;5;6\n",
        "z\tid\tx\ty\tnote\n3\t1\t1.5\t-2\t\n6\t2\t4\t5\tsee 1, 2\n",
        ",x,y,z\n0,1.5,-2,3\n1,4,5,6\n",
        ',"1,5",-2,3,,\n,4,5,6,,\n',
        "x,y,z\n[Å],[Å],[Å]\n1.5,-2,3\n4,5,6\n",
        "1,5 -2 3\n4 5 6\n",
        "site 1,1.5,-2,3\nsite 2,4,5,6\n",
    ],
)
def test_points_as_people_and_spreadsheets_save_them(tmp_path, content):
    (tmp_path / "p.csv").write_text(content, "utf-8")
    assert read_points(tmp_path / "p.csv").tolist() == [[1.5, -2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y,z\n#DIV/0!,2,3\n4,5,6\n", "line 2.*error #DIV/0!"),
        ("1;2;3\n#WERT!;#WERT!;#WERT!\n", "line 2.*error #WERT!"),
        ("1,2,#N/A\n", "error #N/A"),
        ("1,2,3\n#####,2,3\n", "line 2.*error ###"),
        ("name,x,y,z\n#1,1,2,3\na,4,5,6\n", "comment or a name"),
        ("name,x,y,z\n7,1,,3\n", "no point"),
        ("name;x;y;z\nsite 1 2 3;;;\n", "no point"),
        ("x,y,z\n1,5,2,3\n", "no point"),
        ("name,x,y,z\na,1,2,3\nTotal,1,2,3\n", "line 3.*sum up"),
        ("x,y,z\nnm,nm,nm\n1,2,3\n", "not Å"),
        ("1,5\t2\t\n", "no point"),
        ("x,y,z\nn/a,n/a,n/a\n1,2,3\n", "no point"),
        ("1 2 3 4\n", "no point"),
        ("1,,2,3\n", "no point"),
        ("1.5;2;3\n1,234;5;6\n", "line 2.*mixed"),
        ("x (nm),y (nm),z (nm)\n1,2,3\n", "not Å"),
    ],
)
def test_what_is_doubtful_is_refused(tmp_path, content, message):
    (tmp_path / "p.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_points(tmp_path / "p.csv")
