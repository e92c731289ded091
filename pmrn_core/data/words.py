"""Numbers as they stand in a sentence."""

import numpy as np


def rounded(value: float, digits: int = 2) -> str:
    """To this many significant digits, without an exponent and with a true minus sign."""
    if not np.isfinite(value) or value == 0:
        return "0" if value == 0 else ""
    value = float(f"{value:.{digits}g}")
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(value)))))
    return f"{value:,.{decimals}f}".replace("-", "−")


def p_text(p_value: float) -> str:
    return "< 0.001" if p_value < 0.001 else rounded(p_value)


def p_phrase(p_value: float) -> str:
    return f"p {'' if p_value < 0.001 else '= '}{p_text(p_value)}"
