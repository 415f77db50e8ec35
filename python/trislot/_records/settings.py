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
_VAGUE = r"interval|rate|(?:sampl|logg)ing (?:every|at)"  # These count only with a unit.
_SETTING = re.compile(
    r"""(?:^|[,;\t#%]| (?=(?:dt|ts|fs) ?=))[\s"]*"""
    rf"""(?P<words>(?:(?P<period>{_PERIOD})|{_RATE}|(?P<vague>{_VAGUE}))"""
    r"""\s*(?:[(\[](?P<key_unit>[^)\]]*)[)\]])?[\s"]*(?:(?P<comma>,)|[\s;:=])[\s",;:=]*"""
    r"""(?:CH\d:)?(?P<value>\+?\d+(?:\.\d*|(?(comma)(?!)|,\d+))?(?:e[-+]?\d+)?)"""
    r"""(?![-/:.\d]| \d{3} ))[ ,;\t]?"?(?P<unit>[^\W\d][\w/]*+(?! ?[:=]))?""",
    re.IGNORECASE,
)
_RUN = re.compile(r"""([\s"])[\s"]{7,}""")  # Longer padding would make the search slow.
_RATE_UNIT = re.compile(r"([mkKMG]?)(?i:hz|sa?/s|sps|samples/s)")
_UNCLEAR = re.compile(r"[1-9]\d{0,2},\d{3} .*|.* (?:[mkKMG]|[pk]s)")  # 1,000 Hz, 5 m or 2 k


def stated_step(lines: Iterable[str]) -> tuple[float, str] | None:
    """Return the sample time in seconds, and the words that state it. A period beats a rate.

    The unit says which a setting is, since loggers also write "Sample rate: 500 ms".
    """
    found = [setting for line in lines for setting in _SETTING.finditer(_RUN.sub(r"\1\1", line))]
    for setting in sorted(found, key=lambda each: (bool(each["vague"]), not each["period"])):
        value = float(setting["value"].replace(",", "."))
        unit = setting["key_unit"] or setting["unit"] or ""
        if not 0 < value < float("inf") or _UNCLEAR.fullmatch(f"{setting['value']} {unit}"):
            continue
        if rate := _RATE_UNIT.fullmatch(unit):
            step, unit = 1 / (value * 10.0 ** PREFIXES[rate[1].replace("K", "k")]), f"{rate[1]}Hz"
        elif known := TIME_UNITS.get(fold(unit)):
            step, unit = value * SECONDS[known], known
        elif setting["vague"]:
            continue
        else:
            step, unit = (value, "s") if setting["period"] else (1 / value, "Hz")
        return float(f"{step:.15g}"), f"{quote(setting['words'])}, in {unit}"
    return None
