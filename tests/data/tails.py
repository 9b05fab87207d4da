"""Writes the table of far tails: python3 tests/data/tails.py > tests/data/tails.tsv. It needs mpmath.

A law is its density. Its tails and masses are sums or quadratures of that, so they share no formula with Cure's.
"""
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import mpmath as mp  # type: ignore

mp.mp.dps = 40
Real = Any
Curve = Callable[..., Real]
DEPTHS = (50, 700, 5000, 1e6)

# The scale u on which each support is the whole line: x(u), u(x), dx / du and the range of u that doubles can hold.
SCALES: dict[str, tuple[Curve, Curve, Curve, tuple[float, float]]] = {
    "real": (mp.sinh, mp.asinh, mp.cosh, (-300, 300)),
    "positive": (mp.exp, mp.log, mp.exp, (-600, 600)),
    "unit": (lambda u: 1 / (1 + mp.exp(-u)), lambda x: mp.log(x / (1 - x)), lambda u: 1 / (2 + 2 * mp.cosh(u)),
             (-600, 20)),
}


@dataclass
class Law:
    text: str
    support: str
    density: Curve
    centre: float  # a point in the bulk
    survival: Curve | None = None  # with cdf, where there is a closed form
    cdf: Curve | None = None
    points: tuple[float, ...] = ()  # in place of the search by depth
    most: float = mp.inf


def exp(z: Real) -> Real:
    return mp.exp(z) if z > -1e30 else mp.mpf(0)


def by_hazard(text: str, hazard: Curve, cumulative: Curve, *points: float) -> Law:
    return Law(text, "positive", lambda t: hazard(t) * exp(-cumulative(t)), 1, lambda t: exp(-cumulative(t)),
               lambda t: -mp.expm1(-cumulative(t)) if cumulative(t) < 1e3 else 1 - exp(-cumulative(t)), points)


def stacy(text: str, k: float, rate: Real, power: float, centre: float) -> Law:
    def density(t: Real) -> Real:
        log_u = power * mp.log(rate * t)
        return abs(power) / t * exp(k * log_u - mp.exp(log_u) - mp.loggamma(k)) if log_u < 70 else mp.mpf(0)
    return Law(text, "positive", density, centre)


def prentice(q: float) -> Law:
    def density(t: Real) -> Real:
        w = (mp.log(t) - 0.5) / 0.25
        if not q:
            return mp.npdf(w) / (0.25 * t)
        k, log_u = mp.mpf(q) ** -2, q * w
        return abs(q) / (0.25 * t) * exp(k * (mp.log(k) + log_u - mp.exp(log_u)) - mp.loggamma(k)) if log_u < 70 else 0
    return Law(f"dgengamma(0.5, 0.25, {q})", "positive", density, 1.5,
               points=tuple(float(f"{mp.exp(0.5 + 0.25 * w)}"[:8]) for w in (-30, -9.8, -3, 0.1, 1.2, 10.2, 30)
                            if abs(q * w) < 10))


def royston_parmar(scale: str, cdf: Curve, link_density: Curve) -> Law:
    """`cdf` is the inverse of the link, and is reflected for the survival function unless the scale is the hazard's."""
    low, inner, high = (mp.log(knot) for knot in (0.5, 2, 9))
    share = (high - inner) / (high - low)

    def basis(x: Real, degree: int) -> Real:
        return sum(part * max(x - knot, 0) ** degree for part, knot in ((1, inner), (-share, low), (share - 1, high)))

    def spline(t: Real) -> Real:
        return -1 + 2 * mp.log(t) + 0.25 * basis(mp.log(t), 3)
    return Law(f"dspline.{scale}(-1, c(2, 0.25), c(0.5, 2, 9))", "positive",
               lambda t: (2 + 0.75 * basis(mp.log(t), 2)) / t * link_density(spline(t)), 1,
               lambda t: exp(-mp.exp(spline(t))) if scale == "hazard" else cdf(-spline(t)), lambda t: cdf(spline(t)),
               (1e-200, 1e-9, 0.5, 1, 2, 5, 9, 40, 1e7 if scale == "hazard" else 1e200))


def noncentral_t(df: Real, ncp: Real) -> Curve:
    def density(t: Real) -> Real:
        y = -ncp * t / mp.sqrt(t * t + df)
        constant = mp.gamma(df + 1) / (2 ** ((df - 1) / 2) * mp.gamma(df / 2) * mp.sqrt(mp.pi * df))
        return (constant * mp.exp(-df * ncp ** 2 / (2 * (t * t + df)) - y * y / 4) * mp.pcfd(-df - 1, y)
                * (df / (t * t + df)) ** ((df + 1) / 2))
    return density


def shaped(a: Real, b: Real) -> Iterator[Law]:
    """The laws with two shapes."""
    whole = mp.beta(a, b)
    beta = Law(f"dbeta({float(a)}, {float(b)})", "unit", lambda x: x ** (a - 1) * (1 - x) ** (b - 1) / whole,
               float(a / (a + b)))
    if b < 1e-3:  # the mass lies too near 1 for a quadrature
        beta.cdf, beta.survival = lambda x: mp.betainc(a, b, 0, x) / whole, lambda x: 1 - mp.betainc(a, b, 0, x) / whole
    yield beta
    yield Law(f"df({float(2 * a)}, {float(2 * b)})", "positive",
              lambda x: (a / b * x) ** a / (1 + a / b * x) ** (a + b) / (x * whole), 1)


def continuous() -> Iterator[Law]:
    ncp: float

    for sd in (2, 1e15):
        yield Law(f"dnorm(1, sd = {sd})", "real", lambda x, sd=sd: exp(-((x - 1) / sd) ** 2 / 2) * mp.npdf(0) / sd, 1.5)
        yield Law(f"dlnorm(1, sd = {sd})", "positive", lambda x, sd=sd: mp.npdf(mp.log(x), 1, sd) / x, 2,
                  lambda x, sd=sd: mp.ncdf(-mp.log(x), -1, sd), lambda x, sd=sd: mp.ncdf(mp.log(x), 1, sd))
    yield Law("dlogis(1, 2)", "real", lambda x: 2 * exp(-2 * abs(x - 1)) / (1 + exp(-2 * abs(x - 1))) ** 2, 1.5)
    yield Law("ddexp(1, 2)", "real", lambda x: exp(-2 * abs(x - 1)), 1)
    yield Law("dunif(0, 4)", "real", lambda x: mp.mpf(0.25), 1, lambda x: 1 - x / 4, lambda x: x / 4, (1e-30, 1))
    yield Law("dnormmix(c(0, 60), c(1, 4), c(1, 3))", "real",
              lambda x: (mp.npdf(x) + 3 * mp.npdf(x, 60, 0.5)) / 4, 0,
              lambda x: (mp.ncdf(-x) + 3 * mp.ncdf(-x, -60, 0.5)) / 4,
              lambda x: (mp.ncdf(x) + 3 * mp.ncdf(x, 60, 0.5)) / 4, (-100, -10, 0.5, 20, 65, 110))
    for df in map(mp.mpf, (0.05, 3.5, 300, 1e7)):
        yield Law(f"dt(0, 1, {float(df)})", "real",
                  lambda x, df=df: (1 + x * x / df) ** (-(df + 1) / 2) / mp.sqrt(df) / mp.beta(df / 2, 0.5), 0.3)
    for df, ncp in ((0.5, 1), (5, 2), (3, -45), (200, 10)):
        yield Law(f"dnt({ncp}, 1, {df})", "real", noncentral_t(mp.mpf(df), mp.mpf(ncp)), ncp)
    for df, ncp in ((0.1, 0.5), (3, 1.5), (4, 500), (300, 20), (2, 1e6)):
        yield Law(f"dnchisqr({df}, {ncp})", "positive",
                  lambda x, k=mp.mpf(df), ncp=ncp: exp(-(x + ncp) / 2) * (x / ncp) ** (k / 4 - 0.5)
                  * mp.besseli(k / 2 - 1, mp.sqrt(ncp * x)) / 2 if x < 1e30 else mp.mpf(0), df + ncp)
    for k, rate in ((1e-8, 1), (0.01, 1e-200), (2.5, 2), (1e3, 1), (1e7, 1e7)):
        yield stacy(f"dgamma({k}, {rate})", k, rate, 1, k / rate)
    for k in (0.01, 2.5, 1e5):
        yield stacy(f"dinvgamma({k}, 2)", k, 0.5, -1, 2 / k)
        yield stacy(f"dchisqr({2 * k})", k, 0.5, 1, 2 * k)
    for k, power in ((0.01, 50), (0.01, -50), (2, 1.5), (2, -1.5), (1e4, 0.02), (1e4, -0.02)):
        yield stacy(f"dgen.gamma({k}, 0.5, {power})", k, 0.5, power, 2 * k ** (1 / power))
    for power in (1, -1):
        yield stacy(f"dgen.gamma(1e12, 1, {power})", 1e12, 1, power, 1e12 ** power)
    yield from (prentice(q) for q in (-2, -0.0101, -0.0099, -1e-7, 0, 9e-5, 2e-4, 0.0099, 0.0101, 0.3))
    for a, b in ((1e-12, 1e-12), (1e-5, 3), (2, 0.7), (30, 5000), (0.5, 1e7), (2e6, 1e6)):
        yield from shaped(mp.mpf(a), mp.mpf(b))
    for mean, shape in ((1.5, 2), (1, 1e-12), (1e-3, 1e3), (1e12, 1)):
        yield Law(f"dinvgauss({mean}, {shape})", "positive", lambda x, m=mean, s=shape:
                  mp.sqrt(s / (2 * mp.pi * x ** 3)) * exp(-s * (x / m - 1) ** 2 / (2 * x)), min(mean, shape))
    yield Law("dstable(0.5)", "positive", lambda x: exp(-1 / (4 * x)) / mp.sqrt(4 * mp.pi * x ** 3), 1)
    yield Law("dstable(1 / 3)", "positive", lambda x: mp.besselk(mp.mpf(1) / 3, 2 / mp.sqrt(27 * x))
              / (3 * mp.pi * x ** 1.5) if x > 1e-50 else mp.mpf(0), 1, points=(1e-9, 1e-4, 1, 1e60))
    yield by_hazard("dpar(3, 2)", lambda t: 3 / t, lambda t: 3 * mp.log(t / 2), 2.001, 3, 1e100)


def weibull(shape: float, rate: float) -> Law:
    return by_hazard(f"dweib({shape}, {rate})", lambda t: rate * shape * t ** (mp.mpf(shape) - 1),
                     lambda t: rate * t ** shape)


def built_on(inner: Law) -> Iterator[Law]:
    assert inner.survival and inner.cdf
    f, s, c = inner.density, inner.survival, inner.cdf

    def log_s(t: Real) -> Real:
        return mp.log1p(-c(t)) if c(t) < 0.5 else mp.log(s(t))

    def log_c(t: Real) -> Real:
        return mp.log1p(-s(t)) if s(t) < 0.5 else mp.log(c(t))

    def law(text: str, density: Curve, survival: Curve, cdf: Curve) -> Law:
        return Law(f"{text}, {inner.text})", "positive", density, 1, survival, cdf, inner.points)

    for name in ("dfirst", "dph"):
        yield by_hazard(f"{name}(2.5, {inner.text})", lambda t: 2.5 * f(t) / s(t), lambda t: -2.5 * log_s(t),
                        *inner.points)
    yield by_hazard(f"dpromotion(2, {inner.text})", lambda t: 2 * f(t), lambda t: 2 * c(t), *inner.points)
    yield by_hazard(f"dboxcox(0, 0.5, {inner.text})", lambda t: mp.exp(0.5) * f(t), lambda t: mp.exp(0.5) * c(t),
                    *inner.points)
    yield by_hazard(f"dexcess(0.5, {inner.text})", lambda t: 0.5 + f(t) / s(t), lambda t: t / 2 - log_s(t),
                    *inner.points[:3])
    yield law("dlast(3", lambda t: 3 * f(t) * c(t) ** 2, lambda t: -mp.expm1(3 * log_c(t)), lambda t: c(t) ** 3)
    yield law("dany(3", f, s, c)
    yield law("dcure(0.25", lambda t: 0.75 * f(t), lambda t: 0.25 + 0.75 * s(t), lambda t: 0.75 * c(t))
    yield law("daft(2", lambda t: f(t / 2) / 2, lambda t: s(t / 2), lambda t: c(t / 2))


def boxcox(power: float, eta: float) -> Law:
    def hazard(t: Real) -> Real:
        return ((2 * mp.exp(-2 * t)) ** power + mp.mpf(power) * eta) ** (1 / mp.mpf(power))
    return by_hazard(f"dboxcox({power}, {eta}, dexp(2))", hazard,
                     lambda t: t * mp.quad(lambda v: hazard(t * v), [0, 0.01, 0.1, 1]), 1e-9, 0.5, 50)


def lifetimes() -> Iterator[Law]:
    yield by_hazard("dexp(2)", lambda t: mp.mpf(2), lambda t: 2 * t)
    yield from (weibull(shape, 0.5) for shape in (0.01, 2, 200))
    for k in (0.1, 40):
        yield by_hazard(f"dloglogis({k}, 2)", lambda t, k=k: k / t / (1 + (2 / t) ** k),
                        lambda t, k=k: mp.log1p((t / 2) ** k))
    for b in (0.5, -0.5, 1e-12, 0):
        def rise(t: Real, b: float = b) -> Real:
            return mp.expm1(b * t) / b if b else t
        times = (1e-200, 1, 20 if abs(b) > 0.1 else 1e4)
        yield by_hazard(f"dgompertz({b}, 0.25)", lambda t, b=b: mp.exp(b * t) / 4, lambda t: rise(t) / 4, *times)
        yield by_hazard(f"dmakeham(2, 0.25, {b})", lambda t, b=b: 2 + mp.exp(b * t) / 4, lambda t: 2 * t + rise(t) / 4,
                        *times)
    for law in "dpiecewise(c(0.5, 2), 1)", "dlifetable(c(1, 0.5, Inf, 2))":
        yield by_hazard(law, lambda t: mp.mpf(0.5 if t <= 1 else 2), lambda t: t / 2 if t <= 1 else 2 * t - 1.5,
                        1e-200, 25, 2500)
    yield by_hazard("dmspline(c(1, 3), c(0, 1))", lambda t: 2 + 4 * min(t, 1),
                    lambda t: 2 * t + 2 * t * t if t <= 1 else 6 * t - 2, 1e-200, 0.1, 25, 2500)
    yield royston_parmar("hazard", lambda s: -mp.expm1(-mp.exp(min(s, 9))), lambda s: exp(s - mp.exp(s)))
    yield royston_parmar("odds", lambda s: 1 / (1 + mp.exp(-s)), lambda s: 1 / (2 + 2 * mp.cosh(s)))
    yield royston_parmar("normal", mp.ncdf, mp.npdf)
    yield from (boxcox(power, eta) for power in (1e-12, 1e-3, 0.05) for eta in (0, 1.5))
    inner = [weibull(8, 1),
             Law("dlnorm(0, 1)", "positive", lambda x: mp.npdf(mp.log(x)) / x, 1, lambda x: mp.ncdf(-mp.log(x)),
                 lambda x: mp.ncdf(mp.log(x)), (1e-44, 1e-4, 1, 2e4, 1e44)),
             Law("dgamma(8, 1)", "positive", lambda x: x ** 7 * mp.exp(-x) / 5040, 1,
                 lambda x: mp.gammainc(8, x, regularized=True), lambda x: mp.gammainc(8, 0, x, regularized=True),
                 (1e-250, 0.01, 8, 70, 5000)),
             by_hazard("dloglogis(8, 1)", lambda t: 8 / t / (1 + t ** -8), lambda t: mp.log1p(t ** 8),
                       1e-250, 0.002, 1, 500, 1e250)]
    inner[0].points = (1e-250, 0.002, 1, 1.63, 2.9)
    for each in inner:
        yield from built_on(each)


def counts() -> Iterator[Law]:
    n: float
    points: tuple[float, ...]

    def count(text: str, mass: Curve, most: float, *points: float) -> Law:
        return Law(text, "count", mass, 0, points=points, most=most)

    for p, n, points in ((0.5, 5000, (0, 30, 1300, 2500, 2900, 4990)), (1e-30, 100, (0, 1, 70)),
                         (0.999, 1000000, (30, 998000, 999000, 999990))):
        yield count(f"dbin({p}, {n})", lambda x, p=mp.mpf(p), n=n: mp.binomial(n, x) * p ** x * (1 - p) ** (n - x), n,
                    *points)
    yield count("dbern(1e-30)", lambda x: mp.mpf(1e-30) if x else 1 - mp.mpf(1e-30), 1, 0)
    for mean, points in ((1e-200, (0, 1, 12)), (2.5, (0, 3, 40, 1000)), (5000, (0, 30, 2600, 5000, 5700, 14000))):
        yield count(f"dpois({mean})", lambda x, m=mp.mpf(mean): mp.exp(-m) * m ** x / mp.factorial(x), mp.inf, *points)
    for p, n, points in ((0.4, 2.5, (0, 3, 100, 10000)), (0.1, 1e-15, (0, 1, 7000)),
                         (0.5, 8000, (0, 30, 4000, 8000, 25000)), (0.999999, 1e7, (0, 10, 60, 1500))):
        yield count(f"dnegbin({p}, {n})", lambda x, p=mp.mpf(p), n=mp.mpf(n):
                    mp.rf(n, x) / mp.factorial(x) * p ** n * (1 - p) ** x, mp.inf, *points)
    yield count("dgeom(0.3)", lambda x: 0.3 * (1 - mp.mpf(0.3)) ** x, mp.inf, 0, 140, 14000)
    for a, b, points in ((2000, 3000, (0, 200, 800, 1200, 1990)), (1e-6, 2, (0, 1000))):
        yield count(f"dbetabin({a}, {b}, 2000)", lambda x, a=mp.mpf(a), b=b:
                    mp.binomial(2000, x) * mp.beta(a + x, b + 2000 - x) / mp.beta(a, b), 2000, *points)
    ways = [mp.binomial(2000, x) * mp.binomial(3000, 1500 - x) * mp.mpf(1.5) ** x for x in range(1501)]
    total = mp.fsum(ways)
    yield count("dhyper(2000, 3000, 1500, 1.5)", lambda x: ways[int(x)] / total, 1500, 0, 550, 700, 870, 1490)
    weights = [mp.mpf(w) for w in (0, 1, 1e-200, 1e-200, 1e-100, 3)]
    yield count("dcat(c(1, 1e-200, 1e-200, 1e-100, 3))", lambda x: weights[int(x)] / 4, 5, 1, 2)


def run_of_counts(law: Law, x: int, step: int) -> Real:
    total = mp.mpf(0)
    while 0 <= x <= law.most and (law.most < 10 or law.density(x) > total * 1e-20):
        total, x = total + law.density(x), x + step
    return total


def count_row(law: Law, x: int) -> list[Real]:
    is_early = x < 1e4 and law.most < 10 or law.density(x + 1) > law.density(x)
    above = run_of_counts(law, x + 1, 1) if law.most < 10 or not is_early else None
    below = run_of_counts(law, x, -1) if is_early else 1 - above
    far = min(x + 2, law.most)
    return [x, law.density(x), below, 1 - below if above is None else above, x + 1, law.density(x + 1), far,
            mp.fsum(law.density(k) for k in range(x + 1, int(far) + 1))]


def panel(f: Curve, low: Real, high: Real) -> Real:
    size = max(1, f(low), f(high))  # mpmath's error estimate is for values near 1
    value, error = mp.quad(lambda v: f(v) / size, [low, high], method="gauss-legendre", maxdegree=3, error=True)
    middle = (low + high) / 2
    return size * value if error < 1e-13 else panel(f, low, middle) + panel(f, middle, high)


def continuous_row(law: Law, x: Real) -> list[Real]:
    to_x, to_u, slope, _ = SCALES[law.support]

    def height(u: Real) -> Real:
        if law.support == "unit" and u > 50:  # x would round to 1
            with mp.workdps(int(u / 2) + 40):
                return law.density(to_x(u)) * slope(u)
        return law.density(to_x(u)) * slope(u)

    start, step = to_u(x), mp.mpf(0.5)
    top = height(start)
    while any(not 0.3 < height(start + side * step) / top < 3 for side in (-1, 1)):
        step /= 2

    def area(ends: list[Real]) -> Real:
        return abs(top * step * sum(panel(lambda v: height(start + v * step) / top, *pair) for pair in pairwise(ends)))

    def outwards(side: int) -> Real:
        ends: list[Real] = [0, side]
        while height(start + ends[-1] * step) * abs(ends[-1]) > 1e-16 * top:
            ends.append(ends[-1] * 1.5)
        return area(ends)

    if law.survival and law.cdf:
        below, above = law.cdf(x), law.survival(x)
    elif x < law.centre:
        above = 1 - (below := outwards(-1))
    else:
        below = 1 - (above := outwards(1))
    near = max(float(to_x(start + step * 1e-9)), float(x + abs(x) * 1e-15))
    far = float(to_x(start + step))
    return [x, law.density(x), below, above] + [
        value for end in (near, far) for value in (end, area([0, (to_u(mp.mpf(end)) - start) / step]))]


def points_of(law: Law) -> list[float]:
    """Where the density on the law's scale has fallen by each depth, or as far out as doubles go."""
    to_x, to_u, slope, limits = SCALES[law.support]
    centre = to_u(mp.mpf(law.centre))
    points = {float(law.centre)}
    for limit in limits:
        for depth in DEPTHS:
            inner, outer = centre, mp.mpf(limit)
            for _ in range(36):
                middle = (inner + outer) / 2
                if law.density(to_x(middle)) * slope(middle) > mp.exp(-depth):
                    inner = middle
                else:
                    outer = middle
            points.add(float(f"{float(to_x(inner)):.10g}"))
    return sorted(points)


def main() -> None:
    print("law\tx\tlog f(x)\tlog F(x)\tlog S(x)\ty\tlog P(x < X <= y)\tz\tlog P(x < X <= z)")
    for laws in (continuous(), lifetimes(), counts()):
        for law in laws:
            for x in law.points or points_of(law):
                row = count_row(law, int(x)) if law.support == "count" else continuous_row(law, mp.mpf(x))
                logs = [mp.log(value) if value > 0 else mp.ninf for value in row]
                logs[2:4] = [logs[2], mp.log1p(-row[2])] if row[2] < row[3] else [mp.log1p(-row[3]), logs[3]]
                cells = [repr(float(row[k])) if k in (0, 4, 6) else f"{float(logs[k]):.15g}" for k in range(8)]
                print(law.text, *cells, sep="\t", flush=True)


if __name__ == "__main__":
    main()
