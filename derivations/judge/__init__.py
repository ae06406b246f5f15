"""Is this claim true in this context? The judge knows no queues, files or output."""

from derivations.judge.clock import OutOfTime, OutOfWork, time_limit, work_limit
from derivations.judge.judging import judge, refute
from derivations.judge.proposals import solved, value_of, worked_out
from derivations.judge.prover.proving import contradictory, prove, prove_by_induction
from derivations.judge.verdict import Context, Counterexample, Status, Verdict

__all__ = [
    "Context",
    "Counterexample",
    "OutOfTime",
    "OutOfWork",
    "Status",
    "Verdict",
    "contradictory",
    "judge",
    "prove",
    "prove_by_induction",
    "refute",
    "solved",
    "time_limit",
    "value_of",
    "work_limit",
    "worked_out",
]
