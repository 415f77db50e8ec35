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
_VAGUE = r"interval|rate|(?:sampl|logg)ing (?:every|at)"  # The unit says which, if there is one.
_SETTING = re.compile(
    r"""(?:^|[,;\t#%]| (?=(?:dt|ts|fs) ?=))[\s"]*"""
    rf"""(?P<words>(?:(?P<period>{_PERIOD})|{_RATE}|(?P<vague>{_VAGUE}))"""
    r"""\s*(?:[(\[](?P<key_unit>[^)\]]*)[)\]])?[\s"]*(?:(?P<comma>,)|[\s;:=])[\s",;:=]*"""
    r"""(?:CH\d:)?(?P<value>\+?\d+(?:\.\d*|(?(comma)(?!)|,\d+))?(?:e[-+]?\d+)?)(?![-/:.\d]))"""
    r"""[ ,;\t]?"?(?P<unit>[^\W\d][\w/]*)?""",
    re.IGNORECASE,
)
_RUN = re.compile(r"""([\s"])[\s"]{7,}""")  # Longer padding would make the search slow.
_RATE_UNIT = re.compile(r"([kKMG]?)(?i:hz|sa?/s|sps|samples/s)")


def stated_step(lines: Iterable[str]) -> tuple[float, str] | None:
    """Return the sample time in seconds, and the words that state it. A period beats a rate."""
    found = [setting for line in lines for setting in _SETTING.finditer(_RUN.sub(r"\1\1", line))]
    for setting in sorted(
        found, key=lambda setting: (bool(setting["vague"]), not setting["period"])
    ):
        value = float(setting["value"].replace(",", "."))
        unit = setting["key_unit"] or setting["unit"] or ""
        known, rate = TIME_UNITS.get(fold(unit)), _RATE_UNIT.fullmatch(unit)
        if not 0 < value < float("inf") or (setting["vague"] and not (known or rate)):
            continue
        if setting["period"] or (setting["vague"] and known):
            step, unit = value * SECONDS[known or "s"], known or "s"
        else:
            prefix = rate[1].replace("K", "k") if rate else ""
            step, unit = 1 / (value * 10.0 ** PREFIXES[prefix]), f"{prefix}Hz"
        return float(f"{step:.15g}"), f"{quote(setting['words'])}, in {unit}"
    return None
