"""Random log-likelihoods with true and false claims, and a judge that shares no code with the checker.

The judge writes every sum out for a concrete data set, lets `lambdify` turn the result into mpmath calls, and
differentiates the log-likelihood with `mpmath.diff`. It knows what each symbol means; the checker is not told.

    python tests/symbolic/random_claims.py 5000
"""

import random
import sys
from collections import Counter
from dataclasses import dataclass

import mpmath as mp
import sympy as sp

import gpalt

i, j, k, n, r, m, s = sp.symbols("i j k n r m s", integer=True)
AGE = sp.Symbol("age")


class Words:
    """The symbols of one model: plain or declared, and under the usual letters or odd ones."""

    def __init__(self, draw):
        facts = {"positive": True} if draw.random() < 0.25 else {}
        odd = draw.random() < 0.3
        self.a, self.b, self.ratio, self.stop = sp.symbols("p q g W" if odd else "alpha theta lam T", **facts)
        self.mu = sp.Symbol("mu", real=True) if draw.random() < 0.5 else sp.Symbol("mu")
        self.x = sp.IndexedBase("y" if odd else "x", **facts)
        self.flag, self.removed, self.count = map(sp.IndexedBase, ("z", "h", "f") if odd else ("d", "R", "c"))


def survival(draw, w):
    y = AGE / w.b
    return draw.choice(
        [
            sp.exp(-y),
            sp.exp(-w.b * AGE),
            sp.exp(-(y**w.a)),
            sp.exp(-w.b * AGE**w.a),
            sp.exp(-(y**2) / 2),
            1 - sp.exp(-(y**-w.a)),
            1 - (1 - sp.exp(-y)) ** w.a,
            sp.exp(1 - (1 + y) ** w.a),
            (1 + y) ** -w.a,
            1 / (1 + y**w.a),
            (1 + AGE**w.a) ** -w.b,
            sp.exp(-w.a * (sp.exp(y) - 1)),
            (1 + w.b + w.b * AGE) / (1 + w.b) * sp.exp(-w.b * AGE),
            sp.exp(-(y ** sp.Rational(1, 3))),
            sp.erfc((sp.log(AGE) - w.mu) / (w.a * sp.sqrt(2))) / 2,
            sp.uppergamma(3 * sp.S.Half, y) / sp.gamma(3 * sp.S.Half),
        ]
    )


def loglik(draw, w):
    """The kind of test, and its log-likelihood."""
    S = survival(draw, w)
    tidy = draw.choice([lambda e: e, lambda e: sp.expand_log(e, force=True)])
    f = sp.factor_terms(-S.diff(AGE))

    def failed(t):
        return tidy(sp.log(f)).subs(AGE, t)

    def survived(t):
        return tidy(sp.log(S)).subs(AGE, t)

    x, d, T = w.x, w.flag[i], w.stop
    kinds = {
        "complete": lambda: sp.Sum(failed(x[i]), (i, 1, n)),
        "type I": lambda: sp.Sum(failed(x[i]), (i, 1, r)) + (n - r) * survived(T),
        "type II": lambda: sp.Sum(failed(x[i]), (i, 1, r)) + (n - r) * survived(x[r]),
        "split": lambda: sp.Sum(failed(x[i]), (i, 1, r)) + sp.Sum(survived(draw.choice([T, x[i]])), (i, r + 1, n)),
        "indicators": lambda: sp.Sum(d * failed(x[i]) + (1 - d) * survived(draw.choice([T, x[i]])), (i, 1, n)),
        "product": lambda: sp.log(sp.Product(f.subs(AGE, x[i]) ** d * S.subs(AGE, x[i]) ** (1 - d), (i, 1, n))),
        "progressive": lambda: sp.Sum(failed(x[i]) + w.removed[i] * survived(x[i]), (i, 1, m)),
        "grouped": lambda: sp.Sum(w.count[j] * sp.log(S.subs(AGE, x[j]) - S.subs(AGE, x[j + 1])), (j, 1, m)),
        "levels": lambda: sp.Sum(k * sp.log(w.ratio) + failed(w.ratio**k * x[k, i]), (i, 1, n), (k, 1, s)),
        "laplace": lambda: sp.Sum(-sp.log(2 * w.b) - abs(x[i] - w.mu) / w.b, (i, 1, n)),
        "signed": lambda: sp.Sum((x[i] - 2) ** d * w.b**2 + (-1) ** d * sp.log(w.b) * x[i], (i, 1, n)),
    }
    kind = draw.choice(list(kinds))
    return kind, kinds[kind]()


def true_derivative(model, by):
    real = {v: sp.Dummy(real=True) for v in model.free_symbols if v.is_Symbol and not v.is_real and not v.args}
    real |= {base: sp.IndexedBase(f"real_{base}", real=True) for base in model.atoms(sp.IndexedBase)}
    if isinstance(model, sp.log):
        model = sp.Sum(sp.log(model.args[0].function), *model.args[0].limits)
    derived = model.xreplace(real).diff(*(real.get(v, v) for v in by)).replace(sp.DiracDelta, lambda *_: 0)
    return derived.xreplace({new: old for old, new in real.items()})


def in_sums(change):
    return lambda e: e.replace(lambda p: isinstance(p, sp.Sum), lambda p: change(p.function, p.limits))


def pulled_apart(term, limits):
    pieces = (part.as_independent(limits[0][0], as_Add=False) for part in sp.Add.make_args(sp.expand_mul(term)))
    (_, first, last), *outer = limits
    inner = sp.Add(*(c * (last - first + 1 if v == 1 else sp.Sum(v, limits[0])) for c, v in pieces))
    return sp.Sum(inner, *outer) if outer and inner != 0 else inner


def shifted(term, limits):
    (index, first, last), *outer = limits
    return sp.Sum(term.subs(index, index + 1), (index, first - 1, last - 1), *outer)


def peeled(term, limits):
    (index, first, last), *outer = limits
    if outer or first != 1:
        return sp.Sum(term, *limits)
    return term.subs(index, 1) + sp.Sum(term, (index, 2, last))


REWRITES = [
    in_sums(lambda term, limits: sp.Sum(sp.together(term), *limits)),
    in_sums(lambda term, limits: sp.Sum(sp.expand_mul(term), *limits)),
    in_sums(lambda term, limits: sp.Sum(sp.factor_terms(term), *limits)),
    in_sums(lambda term, limits: sp.Sum(sp.powsimp(term), *limits)),
    in_sums(lambda term, limits: sp.Sum(term, *reversed(limits))),
    in_sums(
        lambda term, limits: sp.Sum(term.subs(limits[0][0], v := sp.Symbol("v")), (v, *limits[0][1:]), *limits[1:])
    ),
    in_sums(pulled_apart),
    in_sums(shifted),
    in_sums(peeled),
    lambda e: sp.expand_log(e, force=True),
    lambda e: e.replace(lambda p: p.is_Pow and p.base.is_Mul, lambda p: sp.expand_power_base(p, force=True)),
    lambda e: e.replace(sp.erfc, lambda u: 1 - sp.erf(u)),
    lambda e: e.replace(sp.sign, lambda u: u / abs(u)),
    lambda e: e.replace(lambda p: p.is_Pow and p.exp.is_Rational and p.exp.q == 3, lambda p: p.base ** float(p.exp)),
]


def places(expression, path=()):
    yield path, expression
    if not isinstance(expression, sp.Indexed):
        for position, part in enumerate(expression.args[:1] if isinstance(expression, sp.Sum) else expression.args):
            yield from places(part, (*path, position))


def with_part(expression, path, new):
    if not path:
        return new
    parts = list(expression.args)
    parts[path[0]] = with_part(parts[path[0]], path[1:], new)
    return expression.func(*parts)


def mutated(draw, claim, by):
    path, part = draw.choice(list(places(claim)))
    changes = [-part, 2 * part, part + 1, part * sp.Rational(1001, 1000), part * by[0], part**2, sp.S.One, abs(part)]
    if isinstance(part, sp.Sum):
        (index, first, last), *outer = part.limits
        changes = [sp.Sum(part.function, (index, *ends), *outer) for ends in [(first + 1, last), (first, last - 1)]]
    elif part.is_Pow:
        changes += [part.base ** (part.exp - 1), part.base**-part.exp, (-part.base) ** part.exp]
    return with_part(claim, path, draw.choice(changes))


@dataclass
class Case:
    words: Words
    kind: str
    model: sp.Expr
    claim: sp.Expr
    by: tuple
    is_mutant: bool


def case(seed):
    draw = random.Random(seed)
    w = Words(draw)
    kind, model = loglik(draw, w)
    parameters = [p for p in (w.a, w.b, w.ratio, w.mu) if model.has(p)]
    by = tuple(draw.choices(parameters, k=draw.choice([1, 1, 2])))
    claim = true_derivative(model, by)
    for rewrite in draw.sample(REWRITES, draw.randint(1, 3)):
        claim = rewrite(claim)
    is_mutant = draw.random() < 0.5
    while is_mutant and (changed := mutated(draw, claim, by)).has(sp.nan, sp.zoo):
        pass
    return Case(w, kind, model, changed if is_mutant else claim, by, is_mutant)


def written_out(expression):
    if isinstance(expression, sp.Sum | sp.Product):
        *inner, (index, first, last) = expression.limits
        body = expression.func(expression.function, *inner) if inner else expression.function
        assert last >= first - 1, "a sum runs backwards"
        terms = [written_out(body.subs(index, place)) for place in range(first, last + 1)]
        return sp.Add(*terms) if isinstance(expression, sp.Sum) else sp.Mul(*terms)
    return expression.func(*map(written_out, expression.args)) if expression.has(sp.Sum, sp.Product) else expression


def both_sides(one, value_of):
    """The claim, and the numerical derivative of the log-likelihood."""
    counts = {c: value_of(c) for c in (n, r, m, s) if c in one.model.free_symbols}
    model, claim = (written_out(e.xreplace(counts)) for e in (one.model, one.claim))
    data = sorted(sp.Tuple(model, claim).atoms(sp.Indexed), key=str)
    w = one.words
    names = [*(v for v in (w.a, w.b, w.ratio, w.mu, w.stop) if one.model.has(v)), *data]
    plain = {name: sp.Symbol(f"v{place}") for place, name in enumerate(names)}
    f, g = (sp.lambdify(list(plain.values()), e.xreplace(plain), "mpmath", docstring_limit=0) for e in (model, claim))
    with mp.workdps(120):
        point = [mp.mpf(value.p) / value.q for value in map(sp.Rational, map(value_of, names))]
        assert mp.im(f(*point)) == 0, "the log-likelihood is not real"
        return g(*point), mp.diff(f, point, [one.by.count(name) for name in names])


def possible_data(draw, w):
    size = draw.randint(2, 5)
    fixed = {n: size, r: draw.randint(1, size), m: draw.randint(1, 4), s: draw.randint(1, 3), w.stop: 5}
    fixed |= {p: sp.Rational(draw.randint(50, 250), 101) for p in (w.a, w.b, w.ratio, w.mu)}
    fixed[w.mu] *= draw.choice([1, -1]) if w.mu.is_real else 1

    def value_of(name):
        if name not in fixed:
            if name.base == w.x:
                fixed[name] = (name.indices[-1] + sp.Rational(draw.randint(1, 96), 97)) * 2 / 3
            else:
                fixed[name] = draw.randint(0, 1 if name.base == w.flag else 3)
        return fixed[name]

    return value_of


def differ(sides, digits):
    with mp.workdps(120):
        return abs(sides[0] - sides[1]) > mp.mpf(10) ** -digits * max(1, abs(sides[1]))


def fault(one, check):
    """What is false about the verdict, if anything."""
    if check.verdict == "correct":
        draw = random.Random(0)
        # A float for a third is off in its sixteenth digit.
        digits = 10 if one.claim.has(sp.Float) else 40
        compared = 0
        for _ in range(5):
            try:
                sides = both_sides(one, possible_data(draw, one.words))
            except (ZeroDivisionError, AssertionError):
                continue
            if differ(sides, digits):
                return f"called correct, but the sides are {[mp.nstr(side, 12) for side in sides]}"
            compared += 1
        return None if compared else "called correct, but the judge could compare them nowhere"
    if check.verdict == "wrong":
        values, w = check.witness.values, one.words
        sides = both_sides(one, lambda name: values.get(name, 1))
        if not differ(sides, 10 if one.claim.has(sp.Float) else 70):
            return "called wrong, but the sides agree at the witness"
        if differ((sides[0], check.witness.claimed), 10) or differ((sides[1], check.witness.derived), 10):
            return "the witness quotes other values than the formulas have"
        flags = {value for name, value in values.items() if getattr(name, "base", None) == w.flag}
        if values.get(r, 0) > values.get(n, 0) or (one.kind != "signed" and not flags <= {0, 1}):
            return "the witness is no possible data set"
        if not one.is_mutant:
            return "a true claim was called wrong"
    return None


def judged(seed):
    one = case(seed)
    check = gpalt.check_derivative(one.model, one.claim, *one.by)
    return one, check, fault(one, check)


if __name__ == "__main__":
    counts = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        one, check, found = judged(seed)
        counts["mutant" if one.is_mutant else "true", "FALSE VERDICT" if found else check.verdict] += 1
        if found or check.verdict == "undecided":
            print(seed, one.kind, "mutant" if one.is_mutant else "true", found or check.reason, flush=True)
    print(*(f"{' '.join(key)}: {count}" for key, count in sorted(counts.items())), sep="\n")
