"""The normal and gamma tails and their inverses. scipy's own cannot be called from cached code."""

import math

from ramc.runtime.native import step

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

# Wichura's rational approximations (algorithm AS 241), highest power first; good to about 1e-16.
_CENTRE_ABOVE = (
    2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
    13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608,
)  # fmt: skip
_CENTRE_BELOW = (
    5226.495278852854561, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
    5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0,
)  # fmt: skip
_TAIL_ABOVE = (
    7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177, 1.27045825245236838258,
    3.64784832476320460504, 5.7694972214606914055, 4.6303378461565452959, 1.42343711074968357734,
)  # fmt: skip
_TAIL_BELOW = (
    1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966, 0.14810397642748007459,
    0.68976733498510000455, 1.6763848301838038494, 2.05319162663775882187, 1.0,
)  # fmt: skip


@step
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@step
def log_normal_tail(z: float) -> float:
    """log P(Z > z)."""
    if z < 0:
        return math.log1p(-0.5 * math.erfc(-z / math.sqrt(2)))
    if z < 35:
        return math.log(0.5 * math.erfc(z / math.sqrt(2)))
    w = 1 / (z * z)
    return -0.5 * z * z - math.log(z) - _LOG_ROOT_TWO_PI + math.log1p(w * (-1 + w * (3 + w * (-15 + w * 105))))


@step
def normal_beyond(chance: float, log_factor: float) -> float:
    """The z at which P(Z > z) is `chance * exp(log_factor)`, however small that is."""
    tail = chance * math.exp(log_factor) if log_factor else chance
    offset = 0.5 - tail
    if abs(offset) <= 0.425:
        r = 0.180625 - offset * offset
        return offset * _polynomial(_CENTRE_ABOVE, r) / _polynomial(_CENTRE_BELOW, r)
    log_tail = math.log(chance) + log_factor if offset > 0 else math.log1p(-tail)
    r = math.sqrt(-log_tail)
    if r <= 5:
        z = _polynomial(_TAIL_ABOVE, r - 1.6) / _polynomial(_TAIL_BELOW, r - 1.6)
    else:
        z = math.sqrt(2) * r
        for _ in range(12):  # Newton's method. Out here the hazard is close to z + 1 / z.
            z += (log_normal_tail(z) - log_tail) / (z + 1 / z)
    return z if offset > 0 else -z


@step
def log_gamma_tails(shape: float, x: float) -> tuple[float, float]:
    """The logarithms of the lower and the upper regularised incomplete gamma function."""
    if x <= 0:
        return -math.inf, 0.0
    front = shape * math.log(x) - x - math.lgamma(shape)
    if x < shape + 1:
        term = total = 1 / shape
        n = shape
        while term > 1e-17 * total:
            n += 1
            term *= x / n
            total += term
        lower = min(front + math.log(total), -1e-300)
        return lower, math.log(-math.expm1(lower)) if lower > -1 else math.log1p(-math.exp(lower))
    # Legendre's continued fraction, by Lentz's method.
    b = x + 1 - shape
    c, d = math.inf, 1 / b
    fraction = d
    for i in range(1, 100_000):
        a = i * (shape - i)
        b += 2
        c, d = b + a / c, 1 / (b + a * d)
        fraction *= c * d
        if abs(c * d - 1) < 1e-15:
            break
    upper = front + math.log(fraction)
    return math.log1p(-math.exp(upper)), upper


@step
def gamma_beyond(shape: float, log_tail: float) -> float:
    """The x at which the upper function is `exp(log_tail)`: Newton's method in log x, on the smaller tail."""
    log_lower = math.log(-math.expm1(log_tail))
    y = (log_lower + math.lgamma(shape + 1)) / shape  # Too low, but exact as x goes to 0.
    if y < -40:
        return math.exp(y)
    cube_root = 1 - 1 / (9 * shape) + normal_beyond(1.0, log_tail) / (3 * math.sqrt(shape))  # Wilson and Hilferty
    if cube_root > 0:
        y = max(y, math.log(shape) + 3 * math.log(cube_root))
    for _ in range(200):
        x = math.exp(y)
        lower, upper = log_gamma_tails(shape, x)
        log_density = shape * y - x - math.lgamma(shape)
        if log_lower < log_tail:
            change = (log_lower - lower) * math.exp(lower - log_density)
        else:
            change = (upper - log_tail) * math.exp(upper - log_density)
        y += max(-2.0, min(change, 2.0))
        if abs(change) < 1e-10:
            break
    return math.exp(y)
