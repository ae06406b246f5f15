import csv
import io
import json
import zipfile
from pathlib import Path

import pytest

from derivations import exercise
from derivations.exercises.grading._answers import PLACEHOLDER
from derivations.exercises.grading._archives import MAX_FILES, Entry, unpack
from derivations.reading.files import MAX_FILE_BYTES, UnreadableFile

RIGHT = r"$$ A = \frac{1}{K+1} \sum_{n=0}^K n = \frac{1}{K+1} \frac{K(K+1)}{2} = K/2 $$"
WRONG = RIGHT.replace("K/2", "-K/2")
PLAIN = "A = 1/(K+1) * sum(n, n, 0, K)\n= 1/(K+1) * K*(K+1)/2\n= K/2"


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def by_id(said):
    return {row["id"]: row for row in said["students"]}


def fill(path, answers):
    text = path.read_text(encoding="utf-8")
    for answer in answers:
        placeholder = f"% {PLACEHOLDER}" if path.suffix == ".tex" else f"*{PLACEHOLDER}*"
        text = text.replace(placeholder, json.dumps(answer)[1:-1] if path.suffix == ".ipynb" else answer, 1)
    return text


def test_sheets_go_out_and_come_back(call, put, toys):
    put("class.csv", "id,name\nada,=1+1\nbo,<b>Bo</b>\n007,Zoë\ndee,Dee\neve,Eve\nfay,Fay\n")
    for form in ("ipynb", "md", "tex"):
        _, written = call("sheet", "toy", "--roster=class.csv", f"--as={form}")

    def load(seed):
        return exercise("toy-load", seed, exercises=toys).solution

    assert load("ada") != load("eve")
    put("in/ada.ipynb", fill(Path("sheets/ada.ipynb"), [PLAIN, load("ada")]))
    put("in/bo/work.md", fill(Path("sheets/bo.md"), [WRONG, load("bo")]))
    put("in/007.tex", fill(Path("sheets/007.tex"), [WRONG]))
    put("in/eve.md", fill(Path("sheets/ada.md"), [RIGHT, load("ada")]))
    put("in/fay/toy-sum.txt", RIGHT)
    put("in/fay/toy-load.tex", load("fay"))
    put("in/stranger.md", RIGHT)
    status, said = call(*(word.replace("SUBMISSIONS", "in") for word in written["grade"][1:]))
    rows = by_id(said)
    assert status == 3 and said["unmatched"] == ["stranger.md"] and not said["warnings"]
    outcomes = {id: (row["status"], [it["outcome"] for it in row["results"]]) for id, row in rows.items()}
    assert outcomes == {
        "ada": ("marked", ["correct", "correct"]),
        "bo": ("marked", ["wrong", "correct"]),
        "007": ("marked", ["wrong", "empty"]),
        "dee": ("missing", []),
        "eve": ("flagged", ["correct", "wrong"]),
        "fay": ("marked", ["correct", "correct"]),
        "stranger": ("unmatched", []),
    }
    assert "the sheet has the seed 'ada', but was marked with 'eve'" in rows["eve"]["notes"][0]
    assert said["slips"][0] == {"exercise": "toy-sum", "slip": "sign", "count": 2}
    [line] = [it["line"] for it in rows["bo"]["results"][0]["lines"] if it["status"] == "wrong"]
    assert "-K/2" in Path("in/bo/work.md").read_text(encoding="utf-8").splitlines()[line - 1]

    assert Path("marks/marks.csv").read_bytes().startswith(b"\xef\xbb\xbfid,name,toy-sum,toy-load,total")
    table = [*csv.reader(Path("marks/marks.csv").read_text(encoding="utf-8-sig").splitlines())]
    assert table[1][:7] == ["ada", "'=1+1", "4", "4", "8", "8", "marked"]
    assert table[3][:2] == ["'007", "Zoë"] and table[4][2:7] == ["", "", "", "8", "missing"]
    page = Path("marks", rows["bo"]["feedback"]).read_text()
    assert "&lt;b&gt;Bo" in page and "<b>" not in page and f"first wrong step is on line {line}" in page
    assert "<b>" not in Path("marks/summary.html").read_text()


def test_a_bad_submission_costs_only_its_own_row(call, put, tmp_path):
    code = {"cell_type": "code", "source": f"open({str(tmp_path / 'ran')!r}, 'w')"}
    files = {
        "good.md": RIGHT,
        "zoë.txt": RIGHT.encode("utf-16"),
        "code.ipynb": json.dumps({"cells": [code, {"cell_type": "markdown", "source": RIGHT}]}),
        "only-code.ipynb": json.dumps({"cells": [code]}),
        "parts/main.tex": r"\documentclass{article}\begin{document}\input{sub/q}\end{document}",
        "parts/sub/q.tex": RIGHT,
        "parts/main.pdf": "%PDF-1.5",
        "nested.zip": zipped({"work/a.md": RIGHT, "deeper.zip": zipped({"a.md": WRONG})}),
        "../../escaped.md": RIGHT,
        "twice/a.md": RIGHT,
        "twice/a-1.md": WRONG,
        "copier.tex": r"\input{../good.md} \input{" + put("model.tex", RIGHT).as_posix() + "}",
        "above.md": f"## Question 1: A sum (4 marks)\n{RIGHT}\n### Answer to toy-sum\n",
        "cut.ipynb": '{"cells": [',
        "scan.pdf": "%PDF-1.5",
        "huge.txt": b" " * (MAX_FILE_BYTES + 1),
        "unsound.zip": "PK\x03\x04",
        "__MACOSX/._good.md": b"\0",
    }
    put("in.zip", zipped({f"week 1/{name}": content for name, content in files.items()}))
    status, said = call("grade", "in.zip", "toy-sum")
    rows = by_id(said)
    sound = ["good", "zoë", "code", "parts", "nested", "escaped"]
    assert status == 3 and len(rows) == 14
    assert {id: (rows[id]["status"], rows[id]["total"]) for id in sound} == dict.fromkeys(
        sound, ("marked", 4)
    )
    for id, cause in {"cut": "damaged", "scan": "PDF", "huge": "50 MB", "unsound": "zip file"}.items():
        assert (rows[id]["status"], rows[id]["total"]) == ("failed", None) and cause in rows[id]["notes"][0]
    for id, cause in {
        "only-code": "code cells",
        "twice": "a-1.md was marked",
        "copier": "include",
        "above": "above",
    }.items():
        assert rows[id]["status"] == "flagged" and rows[id]["total"] < 4 and cause in rows[id]["notes"][0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.zip", "marks", "model.tex"]


def test_an_endless_submission_is_stopped(call, put):
    put("in/endless.md", "".join(f"$$ (x+{n})^2 = x^2 + {2 * n}x + {n * n} $$\n" for n in range(50_000)))
    put("in/later.pdf", "%PDF-")
    rows = by_id(call("grade", "in", "toy-sum", "--limit=2", "-j1")[1])
    assert rows["endless"]["notes"] == ["marking was stopped at the limit of 2 s"]
    assert "PDF" in rows["later"]["notes"][0]


def test_a_forgotten_seed_is_noticed(call, put):
    call("sheet", "toy-load", "--seed=ada", "-o", "in/ada.md")
    assert (
        "1 of 1 sheets have other numbers" in call("grade", "in", "toy-load", "--seed=eve")[1]["warnings"][0]
    )


def test_unpacking_is_bounded(put):
    many = put("many.zip", zipped({f"{n}.md": "" for n in range(MAX_FILES + 1)}))
    with pytest.raises(UnreadableFile, match="200 files"):
        unpack([Entry(("many.zip",), many)], put("a/x", "").parent)
    large = put("large.zip", zipped({f"{n}.md": b" " * 35_000_000 for n in range(3)}))
    with pytest.raises(UnreadableFile, match="100 MB"):
        unpack([Entry(("large.zip",), large)], put("b/x", "").parent)


def test_links_are_not_followed(put):
    try:
        Path("link.md").symlink_to(put("model.md", RIGHT))
    except OSError:
        pytest.skip("this system makes no links")
    copies, [fault] = unpack([Entry(("link.md",), Path("link.md"))], put("a/x", "").parent)
    assert not copies and "link" in fault


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["in", "--per-student"], "needs --roster"),
        (["nowhere"], "no folder or zip"),
        (["in/a.md"], "neither a folder nor a sound zip"),
        (["in", "-o", "in"], "is for the results"),
        (["in", "--jobs=0"], "above 0"),
    ],
)
def test_bad_calls(call, put, arguments, cause):
    put("in/a.md", RIGHT)
    status, said = call("grade", *arguments, "toy")
    assert status == 2 and cause in said["error"] and not Path("marks").exists()
