"""Numbers for people: only the digits that are known, and never so few that they mislead."""

import math


def exact_text(value: float, digits: int = 10) -> str:
    """A number that is known to all its digits. Just below 1, it gets enough for three of its complement."""
    if 0.5 < value < 1:
        digits = min(max(digits, 2 - math.floor(math.log10(1 - value))), 16)
    return "undefined" if math.isnan(value) else "infinite" if math.isinf(value) else f"{value + 0.0:.{digits}g}"


def counted(number: int, noun: str) -> str:
    """Such as "1 failure" or "12 failures"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def estimate_text(value: float, low: float, high: float) -> tuple[str, str]:
    """An estimate and its interval, to the second digit of the interval's half-width. The ends round outwards."""
    half = (high - low) / 2
    if math.isinf(high) and high > low:
        bound = f"above {exact_text(low, 2)}" if low > 0 else "no bound"
        return "unknown" if math.isnan(value) else exact_text(value, 2), bound
    if math.isinf(low) and high > low:
        return exact_text(value, 2), f"below {exact_text(high, 2)}"
    if not half > 0:
        return exact_text(value), exact_text(value)
    place = max(math.floor(math.log10(half)) - 1, math.floor(math.log10(max(abs(low), abs(high)))) - 14)
    size = math.floor(math.log10(max(abs(low), abs(high))))
    power = 0 if -5 < size < 7 else size

    def text(steps: float) -> str:
        return f"{steps * 10.0 ** (place - power):.{max(power - place, 0)}f}" + (
            f"e{power:+03d}" if power and steps else ""
        )

    step = 10.0**place
    ends = f"{text(math.floor(low / step + 1e-6))} to {text(math.ceil(high / step - 1e-6))}"
    if math.isnan(value):
        return "unknown", ends
    middle = text(round(value / step))
    return exact_text(value, 1) if 0.5 < value < 1 <= float(middle) else middle, ends
