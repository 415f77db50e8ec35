"""The sample time that an instrument states among its settings."""

import re
from collections.abc import Iterable

from .table import fold, quote
from .units import PREFIXES, SECONDS, TIME_UNITS

_PERIOD = (
    r"sampl(?:e|ing)[ _]?(?:interval|period|time)|(?:x|time)?[ _]?increment|delta[ _]?[xt]"
    r"|t(?:ime)?[ _]?(?:step|interval)|(?:log(?:ging)?|scan)[ _]?interval|[tx]inc|dt|ts"
)
_RATE = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs"
_SETTING = re.compile(
    rf"""(?:^|[,;\t#%])[\s"]*(?P<words>(?:(?P<period>{_PERIOD})|{_RATE})"""
    r"""\s*(?:[(\[](?P<key_unit>[^)\]]*)[)\]])?[\s"]*(?:(?P<comma>,)|[\s;:=])[\s",;:=]*"""
    r"""(?:CH\d:)?(?P<value>\+?\d+(?:\.\d*|(?(comma)(?!)|,\d+))?(?:e[-+]?\d+)?)(?![-/:.\d]))"""
    r"""[ ,;\t]?"?(?P<unit>[^\W\d][\w/]*)?""",
    re.IGNORECASE,
)
_RATE_UNIT = re.compile(r"([kKMG]?)(?i:hz|sa?/s|sps|samples/s)")


def stated_step(lines: Iterable[str]) -> tuple[float, str] | None:
    """Return the sample time in seconds, and the words that state it. A period beats a rate."""
    found = [setting for line in lines for setting in _SETTING.finditer(line)]
    for setting in sorted(found, key=lambda setting: not setting["period"]):
        value = float(setting["value"].replace(",", "."))
        unit = setting["key_unit"] or setting["unit"] or ""
        if not 0 < value < float("inf"):
            continue
        if setting["period"]:
            known = TIME_UNITS.get(fold(unit))
            step, unit = value * SECONDS[known or "s"], known or "s"
        else:
            prefix = rate[1].replace("K", "k") if (rate := _RATE_UNIT.fullmatch(unit)) else ""
            step, unit = 1 / (value * 10.0 ** PREFIXES[prefix]), f"{prefix}Hz"
        return float(f"{step:.15g}"), f"{quote(setting['words'])}, in {unit}"
    return None
