"""``derivations solve``: the exact measures of a queue, and how they are derived."""

from __future__ import annotations

import argparse
import io
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from derivations.cli import console
from derivations.cli.show import format_derivation
from derivations.errors import UserError

if TYPE_CHECKING:
    from sympy import Expr

    from derivations.models.api import Queue
    from derivations.proof import Derivation
    from derivations.render.notations import Notation

_MOST_STATES = 2000
_PICTURES = (".png", ".svg", ".pdf")
_OPTIONS = {
    "arrival_rate": (
        "RATE",
        "such as 0.5, 1/3 or lambda; per idle source in a finite population; "
        "a list such as 1,2 for classes or stations",
    ),
    "service_rate": ("RATE", "of one server; a rate that is left out stays a letter"),
    "scv": ("C2", "the squared coefficient of variation of the service time"),
    "service": ("NAME", "its distribution, such as 'uniform(1, 3)', 'pareto(2.5, 1)' or 'erlang(3)'"),
    "servers": ("M", "a value for that letter in the queue's name"),
    "capacity": ("K", "likewise; it includes those in service"),
    "population": ("N", "likewise"),
    "birth_rate": ("FORMULA", "your own rate of entering in state n, such as 'lambda/(n+1)'"),
    "death_rate": ("FORMULA", "your own rate of leaving in state n, such as 'mu + (n-1)/4'"),
    "interarrival": ("NAME", "the distribution of the time between arrivals, as in G/M/1"),
    "costs": ("LIST", "with priorities: each class's cost, per customer and unit of time"),
    "order": ("LIST", "with priorities: the classes from the highest down, such as 2,1, or best"),
    "vacation": ("NAME", "the distribution of a vacation, such as 'deterministic(2)'"),
    "queues": ("M", "with polling: the number of queues, which share the arrivals evenly"),
    "switchover": ("NAME", "with polling: the distribution of the time from one queue to the next"),
    "polling": ("RULE", "exhaustive (the default), gated or 1-limited"),
    "routing": ("MATRIX", "of an open network: rows such as '0 1; 1/4 0', or a CSV file"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("kendall", metavar="KENDALL", help="such as M/M/1, M/M/c, M/M/3/10, M/E_3/1 or M/G/1-PS")
    for name, (metavar, words) in _OPTIONS.items():
        add(f"--{name.replace('_', '-')}", metavar=metavar, help=words)
    add("--states", type=int, metavar="N", help="also give the probabilities of states 0 to N")
    console.add_repeatable(parser, "--state", "LIST", "in a network, the chance of a state such as 2,0,1")
    add("--more", action="store_true", help="also give the variances and the busy period")
    add("--moments", type=int, metavar="K", help="also give moments 1 to K of the wait and the sojourn")
    console.add_repeatable(parser, "--tail", "T", "also give the chances of waiting and of staying beyond T")
    add("--served", type=int, metavar="N", help="also give the chances that a busy period serves 1 to N")
    one_measure = "give the derivation of one measure, such as wait_variance or wait_tail=2"
    add("--steps-for", metavar="MEASURE", help=one_measure)
    add("--steps", action="store_true", help="also give the checked derivation for this queue")
    add("--plot", type=Path, metavar="FILE", help=f"draw it in a file: {', '.join(_PICTURES)}")
    console.add_notation(parser)
    console.add_format(parser, "latex", "markdown")


def run(options: argparse.Namespace) -> int:
    if options.states is not None and not 0 <= options.states <= _MOST_STATES:
        raise UserError(f"--states takes a number from 0 to {_MOST_STATES}")
    if options.plot and options.plot.suffix.lower() not in _PICTURES:
        raise UserError(f"the name of the plot must end in one of {', '.join(_PICTURES)}")
    steps = options.steps or options.steps_for is not None
    if options.format in ("latex", "markdown") and not steps:
        raise UserError(f"--format {options.format} is for the derivation: add --steps")

    from derivations.models.api import queue
    from derivations.models.display.extra_measures import Extras
    from derivations.models.display.summary import Summary, as_json
    from derivations.render.notations import load

    notation = load(options.notation)
    solved = queue(options.kendall, **{name: getattr(options, name) for name in _OPTIONS})
    model, solution = solved._model, solved._solution
    last = -1 if options.states is None else options.states
    states = range(min(last, solution.top) + 1 if solution.top.is_number else last + 1)
    asked = {key: getattr(options, key) for key in ("more", "moments", "tail", "served")}
    extras = Extras(model, solution, states, joint=_joint_states(solved, options.state), **asked)
    if options.format == "json":
        report = as_json(model, solution, states) | extras.as_json()
        report |= _steps_as_json(_derivation(solved, options), notation) if steps else {}
    elif options.format == "text":
        summary = extras.add_to(Summary.of(model, solution, states)).in_notation(notation, model)
        print(summary.text(console.text_width()), flush=True)
    if options.plot:
        image = io.BytesIO()
        solved.plot().savefig(image, format=options.plot.suffix[1:].lower(), dpi=200)
        console.write_atomically(options.plot, image.getvalue())
    if options.format == "json":
        console.print_json(report)
    elif steps:
        written = format_derivation(_derivation(solved, options), notation, options.format)
        print("\n" + written if options.format == "text" else written, end="")
    return 0


def _joint_states(solved: Queue, written: list[str]) -> Iterator[tuple[list[Expr], Expr]]:
    from derivations.models.amounts import amount
    from derivations.models.describing.lists import entries

    if written and not solved.stations:
        raise UserError("a joint state is for a network: for one queue, ask for its states up to some number")
    for numbers in (entries(state) or [state] for state in written):
        yield [amount(n, "state") for n in numbers], solved.probability(numbers)


def _derivation(solved: Queue, options: argparse.Namespace) -> Derivation:
    if options.steps_for is None:
        return solved.derivation
    measure, _, at = options.steps_for.partition("=")
    return solved.derive(measure.strip(), at or None)


def _steps_as_json(derivation: Derivation, notation: Notation) -> dict[str, Any]:
    from derivations.proof.display import as_json

    worked = as_json(derivation, notation)
    return {key: worked[key] for key in ("hypotheses", "steps", "result", "laws", "uses")}
