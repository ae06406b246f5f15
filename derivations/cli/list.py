"""``derivations list``: the name and title of every derivation."""

from __future__ import annotations

import argparse

from derivations.cli.console import add_course, add_format, chosen_course, print_json


def configure(parser: argparse.ArgumentParser) -> None:
    add_course(parser)
    add_format(parser)


def run(options: argparse.Namespace) -> int:
    from derivations.render import prose
    from derivations.topics import catalogue

    chosen_course(options)
    titles = {entry.name: prose.text(entry.title) for entry in catalogue()}
    if options.format == "json":
        print_json({"derivations": [{"name": name, "title": title} for name, title in titles.items()]})
        return 0
    width = max(map(len, titles))
    for name, title in titles.items():
        print(f"{name:{width}}  {title}")
    return 0
