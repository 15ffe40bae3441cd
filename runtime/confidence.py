"""95 % confidence intervals."""

from ramc.runtime.result import Result

_NORMAL = 1.959963984540054
_FEW_DEGREES = (12.7062, 4.3027, 3.1824, 2.7764, 2.5706)


def student(samples: int) -> float:
    """The standard errors in the half-width of a mean of this many samples, at least two.

    scipy.stats would take longer to import than most runs take, so this is Fisher's series in 1 / degrees.
    """
    degrees, z = samples - 1, _NORMAL
    if degrees <= len(_FEW_DEGREES):
        return _FEW_DEGREES[degrees - 1]
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / degrees**power for power, term in enumerate(terms, 1))


def half_width(result: Result, name: str) -> float | None:
    """None for an exact metric."""
    if (se := result.metrics[name].se) is None:
        return None
    replications = result.metrics.get("replications")
    count = int(replications.value or 0) if replications else 0
    return se * (student(count) if count > 1 else _NORMAL)
