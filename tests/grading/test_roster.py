from pathlib import Path

import pytest

from derivations import UserError
from derivations.exercises.grading import Assignment, read_roster
from derivations.exercises.grading._archives import Entry
from derivations.exercises.grading._roster import Student
from derivations.exercises.grading._submissions import match_students

PLAIN = "id,name\n0071,Zoë Müller\n1002,Bo Li\n"


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        *(PLAIN.replace(",", sign) for sign in (";", "\t", "|", " , ")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n,,,\n")),
        'sep=;\nQueues, spring;\n\nStudent ID;Full Name\n="0071";Zoë\u00a0Müller\n1002,0;Bo Li\n',
        'Surname,First name,ID number,Comment\nMüller,Zoe\u0308,\'0071,"a\nb\nc"\nLi,Bo,1002.0\n',
        'Student,ID,SIS User ID\n  Points Possible,,\nZoë Müller,5,0071\nBo Li,6,1002\n"Student, Test",7,\n',
    ],
)
def test_rosters_as_they_are_saved(put, content):
    students = read_roster(put("class.csv", content))
    assert [(it.id, it.name) for it in students] == [("0071", "Zoë Müller"), ("1002", "Bo Li")]


def test_one_column_needs_no_heading(put):
    assert [it.id for it in read_roster(put("class.txt", "s1\ns2\n"))] == ["s1", "s2"]
    assert [it.name for it in read_roster(put("class.csv", "Name\nLi, Bo\n"))] == ["Li, Bo"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no students"),
        ("id,name\n1,Ольга\n".encode("cp1251"), "save it as CSV UTF-8"),
        ("1,Ada\n2,Bo\n", "no row names the columns"),
        ("id,name\n7,Ada\n007,Bo\n", "lines 2 and 3"),
        ("id,name\n1.23457E+11,Ada\n", "rounded"),
        ("id,name\n1,Li, Bo\n", "line 2 has more values"),
        ('id,name\n1,"Ada\n2,Bo\n', "not closed"),
    ],
)
def test_a_doubtful_roster_is_refused(put, content, cause):
    with pytest.raises(UserError, match=cause):
        read_roster(put("class.csv", content))


def test_seeds_never_change():
    def seed(student, *settings):
        return Assignment(None, (), *settings).seed_of(student)

    assert seed(Student("007"), "0", True) == seed(Student("7"), "0", True) == "7"
    assert seed(Student("S12"), "week3", True) == "week3/s12"
    assert seed(Student("S12"), "week3") == "week3"
    assert seed(Student("S12", seed="42")) == "42"


CLASS = """Student,ID,SIS User ID,Identifier,Email
"Müller, Zoë",501,s001,Participant 11,zm@example.org
"Li, Bo",502,s002,Participant 12,
"Li, Bo",503,s003,Participant 13,
"""


@pytest.mark.parametrize(
    ("name", "owner"),
    [
        ("S001.tex", "s001"),
        ("hw2_s001_final.md", "s001"),
        ("s001-toy-load.md", "s001"),
        ("zoe_muller/work/s002.tex", "s001"),
        ("zm@example.org.txt", "s001"),
        ("Homework 2/s002/a.tex", "s002"),
        ("Bo Li s003.tex", "s003"),
        ("Zoë Müller_99_assignsubmission_file_/s002.tex", "s001"),
        ("Bo Li_13_assignsubmission_file/a.tex", "s003"),
        ("Bo Li_12_assignsubmission_file_s001.tex", "s002"),
        ("libo_503_77001_s001.ipynb", "s003"),
        ("mullerzoe_LATE_501_77002_a-1.ipynb", "s001"),
        ("Bo Li.tex", None),
        ("s0011.tex", None),
        ("s001_s002.tex", None),
        ("Eve_501_assignsubmission_file_s001.tex", None),
    ],
)
def test_whose_a_file_is(put, name, owner):
    roster = read_roster(put("class.csv", CLASS))
    found = match_students([Entry(tuple(name.split("/")), Path())], roster, ["toy-load"])
    [submission] = [it for it in found if it.files]
    assert (None if submission.unmatched else submission.student.id) == owner
    assert len(found) == 3 + (owner is None)
