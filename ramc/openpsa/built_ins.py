"""The format's laws of failure. Each gives its formula, and the attributes of an `event` where those say the same."""

import math

from ramc.dsl.diagnostics import Mistake
from ramc.openpsa.terms import ONE, ZERO, Term, call


def exponential(rate: Term, time: Term) -> Term:
    _ensure_not_negative(rate=rate, time=time)
    return _with_law(ONE - _decay(rate, time), time, [rate], f"rate = {rate.per_hour}")


def glm(on_demand: Term, rate: Term, repair: Term, time: Term) -> Term:
    _ensure_not_negative(gamma=on_demand, rate=rate, repair_rate=repair, time=time)
    if on_demand.value > 1:
        raise Mistake("out-of-range", f"its gamma is a probability, and cannot be {on_demand.value:g}")
    if (total := rate + repair).value == 0 and not total.timed:
        return on_demand
    settling = rate / total * (ONE - _decay(total, time))
    if on_demand != ZERO:
        return settling + on_demand * _decay(total, time)
    return _with_law(settling, time, [rate, repair], f"rate = {rate.per_hour}", f"repair_rate = {repair.per_hour}")


def weibull(scale: Term, shape: Term, shift: Term, time: Term) -> Term:
    _ensure_positive(scale=scale, shape=shape)
    _ensure_not_negative(shift=shift, time=time)
    formula = ONE - call("exp", -((call("max", time - shift, ZERO) / scale) ** shape))
    location = "" if shift == ZERO else f", location = {shift.hours}"
    life = f"life = weibull(shape = {shape.text}, scale = {scale.hours}{location})"
    return _with_law(formula, time, [scale, shape, shift], life)


def periodic_test(rate: Term, period: Term, first: Term, time: Term) -> Term:
    """A test finds any failure, which is mended at once. At the very time of a test, it has not happened yet."""
    _, _, age = _tests(period, first, time)
    probability = exponential(rate, age)
    if first in (ZERO, period) and time.hours == "t":
        attributes = f"rate = {rate.per_hour}", f"renew_every = {period.hours}"
        return _with_law(probability, time, [rate, period], *attributes)
    return probability


def periodic_test_with_repair(rate: Term, repair: Term, period: Term, first: Term, time: Term) -> Term:
    """What is down at a test goes under repair. So the unavailability at one test is linear in that at the last."""
    _ensure_not_negative(repair_rate=repair)
    if rate.timed or repair.timed or period.timed:
        raise Mistake("unsupported", "its rates and period cannot depend on time")
    tested, periods, age = _tests(period, first, time)

    def carried(span: Term) -> Term:
        """How much more likely it is to be down after a span if it was under repair at the start."""
        if math.isclose(rate.value, repair.value, rel_tol=1e-8):
            return (ONE - rate * span) * _decay(rate, span)
        return (repair * _decay(repair, span) - rate * _decay(rate, span)) / (repair - rate)

    kept = carried(period) ** periods
    growth = periods if carried(period).value == 1 else (ONE - kept) / (ONE - carried(period))
    at_last_test = exponential(rate, first) * kept + exponential(rate, period) * growth
    return exponential(rate, age) + tested * at_last_test * carried(age)


def _tests(period: Term, first: Term, time: Term) -> tuple[Term, Term, Term]:
    """Whether there has been a test (1 or 0), the periods from the first to the last, and the time since the last."""
    _ensure_positive(period=period)
    _ensure_not_negative(first_test=first, time=time)
    count = call("max", call("ceil", (time - first) / period), ZERO)
    tested, periods = call("min", count, ONE), call("max", count - ONE, ZERO)
    return tested, periods, time - tested * first - periods * period


def _decay(rate: Term, time: Term) -> Term:
    return call("exp", -rate * time)


def _with_law(formula: Term, time: Term, constants: list[Term], *attributes: str) -> Term:
    if any(constant.timed for constant in constants):
        return formula
    return formula.with_law(*attributes, *([] if time.hours == "t" else [f"time = {time.hours}"]))


def _ensure_not_negative(**arguments: Term) -> None:
    for name, term in arguments.items():
        if term.value < 0:
            raise Mistake("out-of-range", f"its {name.replace('_', ' ')} must be at least 0, not {term.value:g}")


def _ensure_positive(**arguments: Term) -> None:
    for name, term in arguments.items():
        if term.value <= 0:
            raise Mistake("out-of-range", f"its {name} must be above 0, not {term.value:g}")
