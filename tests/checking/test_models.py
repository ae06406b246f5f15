"""Claims about a named queue, true and slipped, in each notation."""

import pytest

from derivations import UserError, check
from derivations.cli import main

CLAIMS = {
    ("M/M/1", "default"): [
        ("ok", r"L = \frac{\rho}{1-\rho}"),
        ("ok", r"L_q = \frac{\rho^2}{1-\rho} = \frac{\lambda^2}{\mu(\mu-\lambda)}"),
        ("ok", r"W_q = W - E[S] = \frac{\rho}{\mu - \lambda}"),
        ("ok", r"\pi_n = (1-\rho)\rho^n"),
        ("ok", r"\lambda \pi_n = \mu \pi_{n+1}"),
        ("ok", r"\pi_n = \rho \pi_{n-1}"),
        ("ok", r"\pi_2 = \rho^2 - \rho^3"),
        ("ok", r"L = \sum_{n=0}^\infty n \pi_n = \lambda W"),
        ("ok", r"\sum_{n=k}^\infty \pi_n = \rho^k"),
        ("ok", r"E[S^2] = 2/\mu^2"),
        ("ok", r"L_q < L"),
        ("ok", r"\lambda = 2, \quad \mu = 5 $$ $$ W = \frac{1}{3} \approx 0.333"),
        ("ok", r"\rho = 0.8 $$ $$ L = 4"),
        ("ok", r"u = \lambda/\mu $$ $$ L = \frac{u}{1-u}"),
        ("wrong", r"u = \lambda/\mu $$ $$ L = \frac{u^2}{1-u}"),
        ("wrong", r"\lambda = 2, \quad \mu = 5 $$ $$ W = 0.5"),
        ("wrong", r"\rho = 0.8 $$ $$ L = 3.2"),
        ("wrong", r"L_q = \frac{\rho}{1-\rho}", "L_q is written for L"),
        ("wrong", r"W = \frac{1}{\lambda - \mu}"),
        ("wrong", r"\pi_n = (1-\rho)\rho^{n-1}", "off by one"),
        ("wrong", r"\pi_0 = \rho"),
        ("wrong", r"L_q = L - 1"),
        ("wrong", r"L = \lambda W_q"),
        ("wrong", r"E[S^2] = 1/\mu^2"),
        ("wrong", r"W < W_q"),
        ("wrong", r"\frac{\rho}{1-\rho} = \frac{\mu}{\mu - \lambda}"),
        ("wrong", r"W = \frac{1}{\mu + \lambda} = \frac{1}{\lambda + \mu}"),
        ("assumed", r"L = 4"),
        ("assumed", r"W = \frac{x}{\lambda}"),
        ("assumed", r"W_q \le 2"),
    ],
    ("M/M/m", "default"): [
        ("ok", r"\pi_n = \pi_0 \frac{(m\rho)^n}{n!}, \quad n \le m"),
        ("ok", r"\pi_n = \pi_0 \frac{m^m \rho^n}{m!}, \quad n \ge m"),
        ("ok", r"L_q = \frac{(m\rho)^m \rho}{m! (1-\rho)^2} \pi_0"),
        ("ok", r"L = L_q + m\rho"),
        ("ok", r"W = W_q + \frac{1}{\mu}"),
        (
            "ok",
            r"\pi_0 = \left[\sum_{n=0}^{m-1} \frac{(m\rho)^n}{n!} + \frac{(m\rho)^m}{m!(1-\rho)}\right]^{-1}",
        ),
        ("ok", r"C = \frac{a^m}{m!(1-\rho)} \pi_0 $$ $$ W_q = \frac{C}{m\mu - \lambda}"),
        ("wrong", r"C = \frac{a^m}{m!(1-\rho)} \pi_0 $$ $$ W_q = \frac{C}{\mu - \lambda}"),
        ("assumed", r"W_q = \frac{C}{m\mu - \lambda}"),
        ("wrong", r"L = L_q + \rho", "other meaning"),
        ("wrong", r"\pi_n = \pi_0 \frac{(m\rho)^n}{m!}, \quad n \le m", "m! is written for n!"),
        ("wrong", r"L_q = \frac{(m\rho)^m \rho}{m! (1-\rho)} \pi_0"),
        ("wrong", r"\pi_0 = 1 - \rho"),
        ("assumed", r"\pi_n = \pi_0 \frac{(m\rho)^n}{n!}"),
    ],
    ("M/M/c", "default"): [
        ("ok", r"L_q = \frac{(c\rho)^c \rho}{c! (1-\rho)^2} \pi_0"),
        ("ok", r"\rho = \lambda/\mu $$ $$ L = L_q + \rho"),
        ("wrong", r"\rho = \lambda/\mu $$ $$ L = L_q + c\rho"),
    ],
    ("M/M/2", "default"): [
        ("ok", r"\pi_0 = \frac{1-\rho}{1+\rho}"),
        ("ok", r"L = \frac{2\rho}{1-\rho^2}"),
        ("wrong", r"L = \frac{\rho}{1-\rho^2}"),
    ],
    ("M/M/∞", "default"): [
        ("ok", r"\pi_n = \frac{\rho^n}{n!} e^{-\rho}"),
        ("ok", r"W = 1/\mu"),
        ("wrong", r"\pi_0 = 1 - \rho"),
        ("wrong", r"L = \frac{\rho}{1-\rho}"),
    ],
    ("M/M/1/K", "default"): [
        ("ok", r"\pi_n = \frac{(1-\rho)\rho^n}{1-\rho^{K+1}}"),
        ("ok", r"L = \frac{\rho}{1-\rho} - \frac{(K+1)\rho^{K+1}}{1-\rho^{K+1}}"),
        ("ok", r"\lambda(1-\pi_K) = \mu(1-\pi_0)"),
        ("ok", r"\lambda \pi_n = \mu \pi_{n+1}"),
        ("ok", r"P_{\text{loss}} = \pi_K"),
        ("assumed", r"L = K/2"),
        ("ok", r"\rho = 1 $$ $$ L = K/2"),
        ("wrong", r"\pi_0 = \frac{1-\rho}{1-\rho^K}"),
        ("wrong", r"L = \lambda W", "admitted"),
        ("wrong", r"L_q = L - \rho"),
    ],
    ("M/M/1/3", "default"): [
        ("ok", r"\pi_0 = \frac{1}{1 + \rho + \rho^2 + \rho^3}"),
        ("wrong", r"\pi_0 = \frac{1}{1 + \rho + \rho^2}"),
    ],
    ("M/M/m/m", "default"): [
        ("ok", r"P_{\text{loss}} = \frac{a^m/m!}{\sum_{k=0}^m a^k/k!}"),
        ("ok", r"L = a(1 - \pi_m)"),
        ("wrong", r"P_{\text{loss}} = \frac{a^m/m!}{\sum_{k=1}^m a^k/k!}"),
        ("wrong", r"L = \lambda/\mu"),
    ],
    ("M/M/m/K", "default"): [
        ("ok", r"L = L_q + \frac{\lambda(1-\pi_K)}{\mu}"),
        ("wrong", r"L = L_q + \frac{\lambda}{\mu}"),
    ],
    ("M/M/1/K/K", "default"): [
        ("ok", r"W = \frac{L}{\lambda(K - L)}"),
        ("wrong", r"W = \frac{L}{\lambda K}"),
    ],
    ("M/G/1", "default"): [
        ("ok", r"W_q = \frac{\lambda E[S^2]}{2(1-\rho)}"),
        ("ok", r"L = \rho + \frac{\rho^2 + \lambda^2\sigma^2}{2(1-\rho)}"),
        ("ok", r"L_q = \frac{1 + C^2}{2} \frac{\rho^2}{1-\rho}"),
        ("ok", r"L_q = \frac{\rho^2 + \lambda^2 \operatorname{Var}(S)}{2(1-\rho)}"),
        ("ok", r"\pi_0 = 1 - \lambda E[S]"),
        ("ok", r"E[S^2] = 2/\mu^2 $$ $$ W = \frac{1}{\mu-\lambda}"),
        ("ok", r"\lambda = 1, \quad E[S] = 0.5, \quad E[S^2] = 1 $$ $$ W_q = 1"),
        ("wrong", r"\lambda = 1, \quad E[S] = 0.5, \quad E[S^2] = 1 $$ $$ W_q = 2"),
        ("wrong", r"W_q = \frac{\lambda \sigma^2}{2(1-\rho)}"),
        ("wrong", r"W_q = \frac{\lambda E[S]^2}{2(1-\rho)}", "E[S]² for E[S²]"),
        ("wrong", r"W = \frac{1}{\mu - \lambda}"),
        ("wrong", r"L_q = \frac{1 + C}{2} \frac{\rho^2}{1-\rho}"),
    ],
    ("M/D/1", "default"): [
        ("ok", r"L = \rho + \frac{\rho^2}{2(1-\rho)}"),
        ("wrong", r"W_q = \frac{\rho}{\mu(1-\rho)}"),
    ],
    ("M/E_k/1", "default"): [
        ("ok", r"W_q = \frac{1 + 1/k}{2} \frac{\rho}{1-\rho} E[S]"),
        ("wrong", r"W_q = \frac{1 + k}{2} \frac{\rho}{1-\rho} E[S]"),
    ],
    ("M/G/1-PS", "default"): [
        ("ok", r"W = \frac{E[S]}{1-\rho}"),
        ("wrong", r"W = E[S] + \frac{\lambda E[S^2]}{2(1-\rho)}"),
    ],
    ("M/M/1", "EN-ER"): [
        ("ok", r"E[R] = \frac{E[N]}{\lambda} = \frac{1/\mu}{1-\rho}"),
        ("ok", r"\text{Var}[N] = \frac{\rho}{(1-\rho)^2}"),
        ("ok", r"P[N = k] = (1-\rho)\rho^k"),
        ("wrong", r"\text{Var}[N] = \frac{\rho^2}{(1-\rho)^2}"),
        ("wrong", r"E[R] = \frac{\rho}{\mu-\lambda}"),
    ],
    ("M/M/m", "EN-ER"): [
        ("ok", r"\pi_i = \pi_0 \frac{\rho^i}{i!}; \quad i \le m"),
        ("ok", r"E[N] = \rho + \frac{\rho^{m+1}}{(m-1)!(m-\rho)^2} \pi_0"),
        ("wrong", r"\pi_i = \pi_0 \frac{(m\rho)^i}{i!}; \quad i \le m", "other meaning"),
        ("wrong", r"\pi_i = \pi_0 \frac{\rho^i}{m! m^{m-i}}; \quad i \ge m", "wrong way round"),
    ],
    ("M/M/1/n", "EN-ER"): [
        ("ok", r"Th = \lambda(1-\pi_n) = \mu(1-\pi_0)"),
        ("ok", r"\pi_i = \rho^i \pi_0"),
        ("ok", r"E[R] = \frac{E[N]}{Th}"),
        ("wrong", r"Th = \lambda(1-\pi_0)"),
    ],
    ("M/G/1", "EX-ET-EW"): [
        ("ok", r"E[W] = \frac{\lambda E[S^2]}{2(1-\rho)}"),
        ("ok", r"E[T] = E[S] + E[W]"),
        ("ok", r"P\{X > 0\} = \rho"),
        ("ok", r"E[W] = \frac{1 + C[S]^2}{2} \frac{\rho E[S]}{1-\rho}"),
        ("wrong", r"E[T] = \frac{\lambda E[S^2]}{2(1-\rho)}", "E[T] is written for E[W]"),
        ("wrong", r"E[X] = \lambda E[W]"),
    ],
    ("M/G/1", "N-tau-W"): [
        ("ok", r"W = \frac{T}{2} \frac{u}{1-u} (1 + C)"),
        ("ok", r"\tau = W + T = \frac{E\{n\}}{\lambda}"),
        ("ok", r"N = \frac{u}{2} + \frac{u + \lambda^2\sigma^2}{2(1-u)}"),
        ("wrong", r"W = \frac{T}{2} \frac{u}{1-u} (1 + C^2)"),
    ],
    ("M/M/1", "N-tau-W"): [
        ("ok", r"p_n = (1-u) u^n"),
        ("wrong", r"W = \frac{1}{\mu-\lambda}"),
    ],
    ("M/G/1", "Lq-Wq-CB"): [
        (
            "ok",
            r"W_q = \frac{1+C_B^2}{2} \frac{\rho}{\mu-\lambda} $$ "
            r"$$ L_q = \frac{\rho^2+\lambda^2\sigma_B^2}{2(1-\rho)}",
        ),
        ("wrong", r"W_q = \frac{\rho^2 + \lambda\sigma_B^2}{2(1-\rho)}"),
    ],
    ("M/G/1", "EX-rho"): [
        ("ok", r"E(X) = \rho + \frac{\lambda^2 E(S^2)}{2(1-\rho)}"),
        ("wrong", r"E(X) = \frac{\rho}{1-\rho}"),
    ],
}
CASES = [(*setting, *(*claim, "")[:3]) for setting, claims in CLAIMS.items() for claim in claims]
SEVERAL = r"""We call $\rho = \frac{\lambda}{\mu}$ the load.

$$E[N] = \frac{\rho}{1 - \rho}$$

With several servers the chances are these.

$$\pi_i = \pi_0 \rho^i \frac{1}{m!}; \quad i \leq m$$

$$\pi_i = \pi_0 \rho^i \frac{1}{m! m^{i-m}}; \quad i \geq m$$
"""


def wrong_lines(report):
    return [step.line for step in report.steps if step.status == "wrong"]


@pytest.mark.parametrize(("model", "notation", "expected", "claim", "slip"), CASES)
def test_claim(model, notation, expected, claim, slip):
    report = check(f"$$ {claim} $$", model=model, notation=notation, seconds=60)
    statuses = [str(step.status) for step in report.steps]
    if expected == "wrong":
        (wrong,) = (step for step in report.steps if step.status == "wrong")
        assert slip in (wrong.slip or "")
    else:
        assert report, repr(report)
        assert statuses[-1] in (("proved", "numeric") if expected == "ok" else ("assumed",)), repr(report)


def test_a_later_model_replaces_an_earlier_one():
    claim = r"$$ W_q = \frac{\rho}{\mu(1-\rho)} $$"
    report = check("\n".join(f"% model: {name}\n{claim}" for name in ("M/M/1", "M/D/1", "none")))
    assert [str(step.status) for step in report.steps] == ["proved", "wrong", "defined"]


def test_a_supposition_is_not_a_claim():
    assert not wrong_lines(check(r"If $W = 2/\mu$, the server is busy half the time.", model="M/M/1"))
    assert wrong_lines(check(r"The mean sojourn time is $W = 2/\mu$.", model="M/M/1")) == [1]


def test_a_case_that_the_prose_names_is_allowed_for():
    overloaded = r"If $\rho \geq 1$, then $\theta = \mu$."
    assert not wrong_lines(check(overloaded, model="M/G/1", notation="EX-ET-EW"))
    assert not wrong_lines(check(r"For $m = 1$, $$ L = \frac{\rho}{1-\rho} $$", model="M/M/m"))
    assert wrong_lines(check(r"For $m = 1$, $$ L = \frac{\rho}{1+\rho} $$", model="M/M/m"))


def test_a_measures_letter_may_name_a_random_variable():
    assert check(r"$$ E[W] = \frac{\rho}{\mu - \lambda} $$", model="M/M/1")


def test_lines_choose_the_part_that_the_model_is_for(tmp_path, capsys):
    assert wrong_lines(check(SEVERAL, model="M/M/m", notation="EN-ER")) == [3, 7]
    assert wrong_lines(check(SEVERAL, model="M/M/m", notation="EN-ER", lines="5-")) == [7]
    (path := tmp_path / "notes.md").write_text(SEVERAL, encoding="utf-8")
    assert main(["check", str(path), "--model", "M/M/1", "--notation", "EN-ER", "--lines", "1,3-4"]) == 0
    assert "1 proved" in capsys.readouterr().out


@pytest.mark.parametrize("lines", ["9-3", "0", "a-b", "1,,2", "-4"])
def test_bad_lines_are_refused(lines):
    with pytest.raises(UserError, match="153-171"):
        check("$$ 1 = 1 $$", lines=lines)


@pytest.mark.parametrize("model", ["M/G/3", "a bank"])
def test_a_model_without_a_solution_stops_the_check(model):
    report = check(f"% model: {model}\n$$ L = \\lambda W $$")
    assert report.exit_status == 2
    assert "line 1" in report.error
