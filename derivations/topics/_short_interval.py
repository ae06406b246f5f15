"""The two steps that turn what happens in a short interval into a differential equation."""

from derivations.proof import Derivation, Eq, Limit, Statement, Term, o, smooth
from derivations.proof.ledger import Options
from derivations.topics.symbols import h, n, p, t


def to_the_limit(
    d: Derivation, slope: Term, label: str, *, where: Statement | None = None, remark: str = ""
) -> Derivation:
    """From a last step that gives $p_n(t + h)$ ``where`` a guard holds, or else $p_0(t + h)$."""
    state, name = (0, "0") if where is None else (n, "n")
    guard: Options = {} if where is None else {"where": where}
    d = d.claim(
        Eq((p(state, t + h) - p(state, t)) / h, slope + o(h) / h),
        f"subtract $p_{name}(t)$ and divide by $h$",
        **guard,
    )
    return d.both_sides(
        lambda side: Limit(side, h, 0),
        r"let $h \to 0$" + remark,
        giving=Eq(p.prime(state, t), slope),
        provided=() if where is None else smooth(p(n, t)),
        label=label,
    )
