"""Each published table, and the campaign that repeats it."""

from dataclasses import dataclass, replace

from trislot.bench._results import Settings

# The least error that each paper tells from 0. MOS and RMA state theirs. The others state none, and
# print errors of up to 4e-12 for solved functions, which is the rounding of a function's bias.
_ROUNDING = 1e-11
FLOORS = {"3SOME": _ROUNDING, "SPAM": _ROUNDING, "MOS": 1e-14, "RMA": 1e-8, "IMMA": _ROUNDING}


@dataclass(frozen=True)
class Study:
    table: str  # As published.csv names it.
    settings: Settings
    methods: dict[str, str]  # Ours, for each of the table's columns.
    runs: int  # What two cores can afford.
    published_runs: int
    sample: str = ""  # The rows that they can afford, if not all.
    shortcut: str = ""  # Options without which they cannot afford even those.
    option: str = ""  # One that is switched on, for a second look at a table.
    counts_evaluations: bool = False  # The table gives those, and not errors.

    @property
    def paper(self) -> str:
        return self.table.split()[0]

    @property
    def name(self) -> str:
        return f"{self.table} {self.option}".rstrip()

    def in_full(self) -> "Study":
        return replace(self, runs=self.published_runs, sample="", shortcut="")

    def method(self, column: str) -> str:
        return self.methods[column] + self.shortcut + (f":{self.option}=1" if self.option else "")


def _settings(suite: str, dim: int | None, budget: int = 5000, precision: float = 0.0) -> Settings:
    return Settings(suite, dim, budget, precision=precision)


_3SOME = {"3SOME": "3some"}
_STAGES = {
    "1SOME": "3some:middle_stage=0:short_stage=0",
    "2SOME (L+M)": "3some:short_stage=0",
    "2SOME (L+S)": "3some:middle_stage=0",
    "2SOME (M+S)": "3some:long_stage=0",
}
_SPAM = {"SPAM": "spam"}
_BOTH_SPAMS = {**_SPAM, "SPAM 0.5": "spam:rosenbrock_probability=0.5"}
# At n = 1000 the whole analysis is a million evaluations of about a millisecond each.
_BRIEF = ":analysis=0.001"
_MOS = {"MOS": "mos"}
_RMA = {"RMA-LSCh-CMA": "rma"}
_IMMA = {"IMMA": "imma"}
_CEC_10, _CEC_30 = (_settings("cec2005", dim, 10_000, 1e-8) for dim in (10, 30))

STUDIES = [
    Study("3SOME 1", _settings("3some", None), _3SOME, 30, 30),
    Study("3SOME 1", _settings("3some", None), _3SOME, 30, 30, option="all_sweeps"),
    Study("3SOME 9", _settings("3some", None), _STAGES, 10, 30),
    Study("3SOME 11", _settings("3some-scrambled", None), _3SOME, 10, 30),
    # The paper has 10,000 evaluations, and 476 for each of the 21 variables are 9,996.
    Study("3SOME 14", _settings("iir", None, 476), _3SOME, 30, 30),
    Study("SPAM 2", _settings("cec2013", 10, precision=_ROUNDING), _BOTH_SPAMS, 5, 100),
    Study("SPAM 3", _settings("cec2005", 30), _SPAM, 30, 100),
    Study("SPAM 4", _settings("cec2013", 50, precision=_ROUNDING), _SPAM, 3, 100, "f1 f2 f11 f12"),
    Study("SPAM 5", _settings("bbob", 100, precision=_ROUNDING), _SPAM, 3, 100, "f1 f3 f8"),
    Study(
        "SPAM 6",
        _settings("cec2008", 1000, precision=_ROUNDING),
        _SPAM,
        1,
        100,
        "f1 f3 f4 f6",
        _BRIEF,
    ),
    Study(
        "SPAM 7",
        _settings("cec2010", 1000, precision=_ROUNDING),
        _SPAM,
        1,
        100,
        "f1 f2 f12 f20",
        _BRIEF,
    ),
    Study("SPAM 16", _settings("lennard-jones", 120, 1250), _SPAM, 10, 10),
    Study("MOS 3", _settings("soco", 50, precision=1e-14), _MOS, 25, 25),
    Study("MOS 3", _settings("soco", 50, precision=1e-14), _MOS, 25, 25, option="authors_rules"),
    Study("MOS 7", _settings("soco", 1000, precision=1e-14), _MOS, 3, 25, "f1 f4 f5 f6"),
    Study("RMA B.14", _CEC_10, _RMA, 25, 25),
    Study("RMA B.15", _CEC_30, _RMA, 10, 25),
    Study("IMMA 9 (10-D)", _CEC_10, _IMMA, 25, 25, counts_evaluations=True),
    Study("IMMA 9 (30-D)", _CEC_30, _IMMA, 10, 25, counts_evaluations=True),
    Study("IMMA 10 (10-D)", _settings("cec2005", 10, 10_000, _ROUNDING), _IMMA, 10, 25),
    Study("IMMA 10 (30-D)", _settings("cec2005", 30, 10_000, _ROUNDING), _IMMA, 5, 25),
]
