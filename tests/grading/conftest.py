import json

import pytest

from derivations.cli import main

EXERCISES = r"""
version = 1
topic = "toy"

[[exercise]]
id = "toy-sum"
kind = "derive"
title = "A sum, 100% by hand"
question = 'Simplify $A$.'
given = 'A = \sum_{n=0}^K \frac{n}{K+1}'
goal = 'A = K/2'
hints = 'Add up.'
solution = '''
A = \frac{1}{K+1} \sum_{n=0}^K n
= \frac{1}{K+1} \frac{K(K+1)}{2}
= K/2
'''

[[exercise]]
id = "toy-load"
kind = "numeric"
title = "The load"
question = 'Jobs come at <<a>> an hour and are served at 125 an hour.'
numbers = { a = [11, 23, 37, 41, 53, 67, 79, 83, 97] }
given = ['\lambda = <<a>>', '\mu = 125']
known = '\rho = \lambda/\mu'
goal = '\rho'
hints = 'Divide.'
solution = '\rho = \frac{\lambda}{\mu} = <<a/125>>'
"""


@pytest.fixture(scope="session")
def toys(tmp_path_factory):
    """Two exercises that are quick to mark, and do not change with the book's."""
    path = tmp_path_factory.mktemp("exercises") / "toy.toml"
    path.write_text(EXERCISES)
    return path


@pytest.fixture
def put(tmp_path, monkeypatch):
    """Work in an empty folder, and write files there."""
    monkeypatch.chdir(tmp_path)

    def put(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return put


@pytest.fixture
def call(put, toys, capsys):
    def call(*arguments):
        status = main([*arguments, f"--exercises={toys}", "--format=json"])
        return status, json.loads(capsys.readouterr().out)

    return call
