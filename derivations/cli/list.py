"""``derivations list``: the name and title of every derivation."""

from __future__ import annotations

import argparse

from derivations.cli import console


def configure(parser: argparse.ArgumentParser) -> None:
    console.add_course(parser)
    console.add_format(parser)


def run(options: argparse.Namespace) -> int:
    from derivations.render import prose
    from derivations.topics import catalogue

    console.chosen_course(options)
    titles = {entry.name: prose.text(entry.title) for entry in catalogue()}
    data = {"derivations": [{"name": name, "title": title} for name, title in titles.items()]}
    width = max(map(len, titles))
    console.print_result(options, data, *(f"{name:{width}}  {title}" for name, title in titles.items()))
    return 0
