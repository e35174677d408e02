import pytest
import sympy as sp

import gpalt
from gpalt.symbolic.checker.proof import prove_zero

i, j, n = sp.symbols("i j n")
a, b = sp.symbols("a b")
mu = sp.Symbol("mu", real=True)
x = sp.IndexedBase("x")


def total(term):
    return sp.Sum(term, (i, 1, n))


GAMMA = total(a * sp.log(b) - sp.loggamma(a) + (a - 1) * sp.log(x[i]) - b * x[i])
WEIBULL = sp.log(sp.Product(a * x[i] ** (a - 1) * sp.exp(-(x[i] ** a)), (i, 1, n)))


@pytest.mark.parametrize(
    ("loglik", "claim", "by"),
    [
        (GAMMA, n * sp.log(b) - n * sp.digamma(a) + sp.Sum(sp.log(x[j]), (j, 1, n)), [a]),
        (GAMMA, n / b, [a, b]),
        (GAMMA, -n * sp.polygamma(1, a), [a, a]),
        (WEIBULL, n / a + total(sp.log(x[i]) * (1 - sp.exp(a * sp.log(x[i])))), [a]),
        (total(-0.5 * (x[i] - mu) ** 2), total(x[i]) - n * mu, [mu]),
        (total(i * sp.log(a)), n * (n + 1) / (2 * a), [a]),
        (sp.log(total(sp.exp(a * x[i]))), total(x[i] * sp.exp(a * x[i])) / total(sp.exp(a * x[i])), [a]),
        (a**3, 3 * a**2, [a]),
    ],
)
def test_right_claims_are_proved_and_their_doubles_refuted(loglik, claim, by):
    right, wrong = (gpalt.check_derivative(loglik, factor * claim, *by) for factor in (1, 2))
    assert (right.verdict, wrong.verdict) == ("correct", "wrong")
    assert float(wrong.witness.claimed) == pytest.approx(2 * float(wrong.witness.derived))
    assert "*Proof.*" in right._repr_markdown_()
    assert "true value" in wrong._repr_markdown_()


def test_an_error_far_below_double_precision_is_found():
    assert gpalt.check_derivative(GAMMA, n / b * (1 + sp.Rational(1, 10**25)), a, b).verdict == "wrong"


def test_agreement_at_every_point_tried_is_not_a_proof():
    # The claim is false only for a beyond 10,000, where no witness is sought.
    check = gpalt.check_derivative(a**2, 2 * a + sp.floor(a**2 / 10**8), a)
    assert check.verdict == "undecided"
    assert "No proof" in repr(check)


def test_a_real_symbol_is_also_tried_below_zero():
    assert gpalt.check_derivative(mu**2, 2 * sp.sqrt(mu**2), mu).verdict == "wrong"


@pytest.mark.parametrize(
    "nonzero",
    [
        total(x[i]) - n * x[1],
        total(x[i]) - sp.Sum(x[i], (i, 2, n)),
        total(x[i]) * total(x[i]) - total(x[i] ** 2),
        total(x[i] * total(x[i])) - total(n * x[i] ** 2),
        sp.sqrt(a**2) - a,
        (a**2) ** b - (a**2) ** (2 * b),
        (-1) ** sp.Symbol("m", integer=True) - 1,
        sp.log(a + b) - sp.log(a) - sp.log(b),
    ],
)
def test_tempting_falsehoods_are_not_proved(nonzero):
    assert prove_zero(nonzero) is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((GAMMA, "n/b", a), "SymPy expression"),
        ((GAMMA, n / b), "name the variable"),
        ((GAMMA, n / b, mu), "does not depend on mu"),
        ((GAMMA, x[i], b), "index outside its sum"),
        ((GAMMA, n / sp.Symbol("b", positive=True), a, b), "declared twice"),
        ((GAMMA, sp.Function("psi")(a), a), "without a definition"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(gpalt.InputError, match=message):
        gpalt.check_derivative(*arguments)
