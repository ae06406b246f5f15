"""Rules for what the judge is never asked about: unread text, remarks, and things that are not numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from sympy import Basic, Expr

from derivations.checking.environment.kinds import Kind, Origin, family, is_variable
from derivations.checking.environment.quantities import is_name
from derivations.checking.environment.state import Environment
from derivations.checking.links import Link
from derivations.checking.report import CheckedStep, Finding
from derivations.checking.rules.rule import AnyLink, Question, rule
from derivations.judge.terms import Moment
from derivations.judge.verdict import Status
from derivations.reading.document import Place
from derivations.reading.formulas import COMPARISONS, Member, Problem, Sign
from derivations.render.formulas import text

_NOT_CHECKED = {
    "~": "A distribution or an asymptotic form is stated, and is not checked.",
    "≡": "A congruence is stated, and is not checked.",
    "∝": "A proportion is stated, and is not checked.",
    "->": "A limit is stated without saying what varies, and is not checked.",
}
_ARRAYS = {
    "a matrix": "a matrix",
    "a vector or matrix": "a vector or matrix",
    "a list or an event": "a vector",
}


@dataclass
class Unread(Question):
    """Text that the reader refused."""

    place: Place
    text: str
    why: str


@dataclass
class Remark(Question):
    """A relation in a column of reasons beside a chain."""

    link: Link


@dataclass
class Alternatives(Question):
    """Displayed relations joined by "or"."""

    place: Place
    text: str
    statement: Basic


@dataclass
class Unlinked(Question):
    """Two members that make no link: one was not read as a number, or the sign does not compare them."""

    before: Member
    sign: Sign
    after: Member
    opens: bool
    inline: bool
    env: Environment

    @property
    def problems(self) -> list[Problem]:
        return [member.problem for member in (self.before, self.after) if member.problem is not None]

    @property
    def damage(self) -> Problem | None:
        """The first problem that is not sound mathematics of another sort, such as a matrix."""
        return next((problem for problem in self.problems if not problem.foreign), None)

    @property
    def name(self) -> Expr | None:
        tree = self.before.tree
        return tree if self.opens and tree is not None and is_name(tree) else None

    @property
    def is_other_relation(self) -> bool:
        broken_limit = self.sign.name == "->" and self.damage is not None and not self.inline
        return self.sign.name not in COMPARISONS and not broken_limit

    def step(self, status: Status, message: str) -> CheckedStep:
        return CheckedStep(self.sign.place, self.text, status, message)

    @property
    def text(self) -> str:
        return f"{self.before.text} {self.sign.text} {self.after.text}"


@rule(Status.ASSUMED, r"$$X \sim Y$$")
def other_relation(pair: Unlinked) -> CheckedStep | None:
    """The sign is not one that compares numbers."""
    if not pair.is_other_relation or pair.inline:
        return None
    message = _NOT_CHECKED.get(pair.sign.name, "A statement about sets, which is not checked.")
    return pair.step(Status.ASSUMED, message)


@rule(Status.DEFINED, r"$$P = \begin{pmatrix} 0 & 1 \\ 1 & 0 \end{pmatrix}$$")
def not_real_definition(pair: Unlinked) -> Finding | None:
    """A name is given to a matrix, a vector, a set or the like."""
    name, left = pair.name, pair.before
    is_bold_name = left.problem and left.problem.foreign == "a vector or matrix" and len(left.text) < 24
    if (
        pair.damage
        or not pair.opens
        or pair.sign.name not in ("=", ":=")
        or (name is None and not is_bold_name)
    ):
        return None
    what = pair.problems[-1].foreign
    step = pair.step(Status.DEFINED, f"Defines {left.text} as {what}, which is not used.")
    if name is None or not name.is_Symbol or what not in _ARRAYS:
        return Finding(step)
    note = partial(pair.env.kinds.note, Kind.NOT_REAL, Origin.STATED, family(name), detail=_ARRAYS[what])
    return Finding(step, [note])


@rule(Status.UNREAD, r"$$1 = \frac{4}{\oops}$$")
def unreadable(piece: Unread) -> CheckedStep:
    """A formula, a declaration or a part of the file was not understood."""
    return CheckedStep(piece.place, piece.text, Status.UNREAD, piece.why)


@rule(Status.ASSUMED, r"$$\begin{align} 2x &= x + x \\ &= 2x && y = 2x \end{align}$$")
def reason_beside_step(remark: Remark) -> CheckedStep | None:
    """A case or a substitution stands beside a step as its reason."""
    if remark.link.is_equation and not is_name(remark.link.left):
        return None
    return remark.link.step(Status.ASSUMED, "A reason beside a step, taken as given.")


@rule(Status.ASSUMED, r"$$x = 1 \text{ or } x = 2$$")
def alternatives(said: Alternatives) -> CheckedStep:
    """Several relations are displayed as one statement, with no arrow before them."""
    return CheckedStep(said.place, said.text, Status.ASSUMED, "Taken as given.", claim=said.statement)


@rule(Status.UNREAD, r"$$P = \begin{pmatrix} 0 & 1 \\ 1 & 0 \end{pmatrix}$$ $$2P = P + P$$")
def not_real_quantity(asked: AnyLink) -> CheckedStep | None:
    """The link uses a name that stands for a matrix or a vector."""
    link, arrays = asked.link, asked.env.kinds.details[Kind.NOT_REAL]
    for symbol in sorted(link.claim.free_symbols, key=str) if arrays else ():
        scalar = is_variable(symbol) or any(node.has(symbol) for node in link.claim.atoms(Moment))
        if (what := arrays.get(family(symbol))) and not scalar and not (link.opens and link.left == symbol):
            return link.step(
                Status.UNREAD, f"{text(symbol)} is {what}, and only real quantities are checked."
            )
    return None


@rule(Status.ASSUMED, r"Find the roots of $$x^2 = 2x = 4$$")
def posed_problem(asked: AnyLink) -> CheckedStep | None:
    """The chain is an equation to be solved, or a hypothesis to be tested."""
    link = asked.link
    if not link.posed or (link.opens and link.is_equation):
        return None
    return link.step(Status.ASSUMED, "Posed to be solved or tested, and not claimed.")


@rule(Status.UNDECIDED, "% assume: x > 1\n" r"$$x + x = 3x, \quad x < 0$$")
def contradictory_conditions(asked: AnyLink) -> CheckedStep | None:
    """The side conditions cannot hold, so nothing can be proved under them."""
    if asked.setting.is_consistent():
        return None
    return asked.link.step(Status.UNDECIDED, "The side conditions contradict each other or the declarations.")
