"""Kendall's notation, as people write it."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

import sympy as sp
from sympy import Expr

from derivations.errors import UserError

FIELDS = "arrivals/service/servers/capacity/population/discipline"
PRIORITIES = ("priority", "priority-PR")
SHARING = ("PS", "LIFO-PR")
"""The disciplines under which service starts on arrival."""
_LONGEST = 200
_DISCIPLINES = {
    "FIFO": "FIFO FCFS",
    "LIFO": "LIFO LCFS LIFONP LCFSNP NPLCFS NPLIFO",
    "LIFO-PR": "LIFOPR LCFSPR LIFOP LCFSP PLCFS PLIFO",
    "SIRO": "SIRO R RS ROS RSS RANDOM",
    "PS": "PS EPS",
    "GD": "GD",
    "priority": "PNP PQ PRI PRIO PRIORITY PRIORITIES NPRP HOL NP PRIORITYNP NONPREEMPTIVEPRIORITY",
    "priority-PR": "PRP PRIORITYPR PRIOPR PREEMPTIVEPRIORITY",
    "RR": "RR",
    "SJF": "SJF SPT",
    "SRPT": "SRPT",
    "FB": "FB LAS",
}
_SPELLINGS = {spelling: name for name, listed in _DISCIPLINES.items() for spelling in listed.split()}
_KNOWN = ", ".join(_DISCIPLINES)
_INFINITE = ("∞", "inf", "infty", "infinity", "infinite", "oo", "")
_LETTERS = {"M": "M", "D": "D", "G": "G", "GI": "G", "U": "U", "PH": "PH", "PARETO": "Pareto"}
_PHASES = re.compile(r"([EH])[_(]?(\d+|[A-Z])?\)?", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """The letter for a distribution, such as M or E, with its number of phases if it has one."""

    letter: str
    phases: Expr | None = None

    def __str__(self) -> str:
        return self.letter if self.phases is None else f"{self.letter}_{self.phases}"


@dataclass(frozen=True)
class Kendall:
    """The six fields. A size is a whole number, a plain symbol or ``oo``."""

    arrivals: Times
    service: Times
    servers: Expr = sp.S.One
    capacity: Expr = sp.oo
    population: Expr = sp.oo
    discipline: str = "FIFO"

    def __post_init__(self) -> None:
        for name in ("servers", "capacity", "population"):
            if (size := getattr(self, name)).is_number and size < 1:
                raise UserError(f"the {name} of a queue must be at least 1, not {size}")
        if self.capacity != sp.oo and (self.servers == sp.oo or (self.capacity < self.servers) is sp.true):
            raise UserError(
                f"the capacity {self.capacity} is below the number of servers, {_size(self.servers)}. "
                "Capacity counts the places in service as well as those in the waiting room"
            )

    def __str__(self) -> str:
        sizes = [_size(size) for size in (self.servers, self.capacity, self.population)]
        while len(sizes) > 1 and sizes[-1] == "∞":
            sizes.pop()
        order = "" if self.discipline == "FIFO" else f"-{self.discipline}"
        return "/".join([str(self.arrivals), str(self.service), *sizes]) + order


def _size(size: Expr) -> str:
    return "∞" if size == sp.oo else str(size)


def read_kendall(written: str) -> Kendall:
    r"""Read a queue's name.

    >>> [str(read_kendall(name)) for name in ("m/m/c", "M/E₃/1", r"$M|M|\infty$", "M/M/4/40/400/LCFS")]
    ['M/M/c', 'M/E_3/1', 'M/M/∞', 'M/M/4/40/400-LIFO']
    """
    if not isinstance(written, str) or len(written) > _LONGEST:
        raise UserError(f"a queue's name is a short string such as 'M/M/1', with the fields {FIELDS}")
    bare = re.sub(r"\\(?:math[a-z]+|text[a-z]*|[,;! ])|[${}\\]", "", unicodedata.normalize("NFKC", written))
    bare = re.sub(r"\s+queue\s*$", "", bare, flags=re.IGNORECASE)
    if ":" in bare:  # Taha's (M/M/1):(FCFS/∞/∞)
        bare = re.sub(r"[()]", "", bare).replace(":", "/")
    fields = [field.strip() for field in re.split(r"[/|]", bare.strip())]
    if len(fields) < 3 or not all(fields[:3]):
        raise UserError(f"{written!r} is not Kendall's notation, which is {FIELDS}, as in M/M/1 or M/G/1-PS")
    sizes, orders = _sizes_and_orders(fields[2:])
    if len(sizes) > 3 or len(orders) > 1 or not sizes:
        raise UserError(f"{written!r} does not fit the fields {FIELDS}")
    read = [_read_size(size, name) for size, name in zip(sizes, FIELDS.split("/")[2:], strict=False)]
    servers, capacity, population = [*read, sp.oo, sp.oo][:3]
    arrivals, service = _read_times(fields[0], "arrivals"), _read_times(fields[1], "service")
    return Kendall(arrivals, service, servers, capacity, population, orders[0] if orders else "FIFO")


def _sizes_and_orders(fields: list[str]) -> tuple[list[str], list[str]]:
    """Take out the discipline, which may be a field of its own or hang from the last size."""
    sizes: list[str] = []
    orders = []
    for field in fields:
        hanging = re.fullmatch(r"([^\s(,–—-]+)[\s(,–—-]+([A-Za-z][^)]*)\)?", field)
        if (order := _discipline(field)) and (len(field) > 1 or (field == "R" and sizes)):
            orders.append(order)
        elif hanging:
            if not (order := _discipline(hanging[2])):
                raise UserError(f"{hanging[2]!r} is no known discipline; they include {_KNOWN}")
            sizes.append(hanging[1])
            orders.append(order)
        else:
            sizes.append(field)
    return sizes, orders


def _discipline(field: str) -> str | None:
    return _SPELLINGS.get(re.sub(r"[\s_–—-]", "", field).upper())


def _read_size(field: str, name: str) -> Expr:
    if field.lower().lstrip("+") in _INFINITE:
        return sp.oo
    if re.fullmatch(r"-?[0-9]+", field):
        return sp.Integer(int(field))
    if re.fullmatch(r"[A-Za-z]", field):
        return sp.Symbol(field)
    raise UserError(
        f"{field!r} cannot be the {name}, which is a whole number, a letter or ∞; "
        f"nor is it one of the disciplines {_KNOWN}"
    )


def _read_times(field: str, name: str) -> Times:
    if field.upper() in _LETTERS:
        return Times(_LETTERS[field.upper()])
    if not (match := _PHASES.fullmatch(field)):
        raise UserError(
            f"{field!r} is no known kind of {name}. Use M (exponential), D (constant), E_k (Erlang), "
            "H_k (hyperexponential), U (uniform), PH (phase-type), Pareto or G (general)"
        )
    count = match[2] or "k"
    if count.isdigit() and int(count) < 1:
        raise UserError(f"{field} needs at least one phase")
    return Times(match[1].upper(), sp.Integer(int(count)) if count.isdigit() else sp.Symbol(count))
