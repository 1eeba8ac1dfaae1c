"""The names and codes of variables in each survey programme: DHS, MICS and IPUMS-DHS."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from etl.readers.microdata.stream import Labels


@dataclass(frozen=True)
class Convention:
    name: str
    markers: tuple[str, ...]  # any of these variables shows that a file is of this programme
    roles: Mapping[str, tuple[str, ...]]  # patterns of each role's variable, best first
    birth_date: str  # in a births file; with a number after it, in a women's file
    ids: tuple[tuple[str, ...], ...]  # the sets of variables that identify a woman, best first
    # For unlabelled variables: each code as one of v502, or as 3 for "not married now".
    marital_codes: Mapping[str, Mapping[float, float]] = field(default_factory=dict)
    lists_non_respondents: bool = False  # it has rows for women who were not interviewed

    # Each survey of an extract has its own variables for these roles, and leaves the others blank.
    roles_by_survey: tuple[str, ...] = ()

    def matches(self, role: str, present: Collection[str]) -> list[list[str]]:
        """The variables that could fill a role, in a list for each pattern that fits any."""
        patterns = map(re.compile, self.roles.get(role, ()))
        fits = ([name for name in present if each.fullmatch(name)] for each in patterns)
        return [names for names in fits if names]

    def candidates(self, role: str, present: Collection[str]) -> list[str]:
        return [name for names in self.matches(role, present) for name in names]


DHS = Convention(
    "DHS",
    markers=("v005", "v008"),
    roles={
        "weight": ("v005",),
        "cluster": ("v021", "v001"),
        "strata": ("v022", "v023"),
        "state": ("v024", "v101"),
        "district": ("sdist", "sdistri"),
        "residence": ("v025", "v102"),
        "interview": ("v008",),
        "birth": ("v011",),
        "age": ("v012",),
        "age_group": ("v013",),
        "children": ("v201",),
        "married": ("v502",),
        "sample": ("v020",),
        "survey": ("v000",),
    },
    birth_date="b3",
    ids=(("caseid",), ("v001", "v002", "v003")),
)
MICS = Convention(
    "MICS",
    markers=("wmweight", "wdoi"),
    roles={
        "weight": ("wmweight",),
        "cluster": ("psu", "hh1", "wm1"),
        "strata": ("stratum", "strata"),
        "state": ("hh7",),
        "residence": ("hh6",),
        "interview": ("wdoi",),
        "birth": ("wdob",),
        "children": ("ceb",),
        "married": ("mstatus",),
    },
    birth_date="bh4c",
    ids=(("hh1", "hh2", "ln"), ("wm1", "wm2", "wm3")),
    marital_codes={"mstatus": {1: 1, 2: 2, 3: 0}},
    lists_non_respondents=True,
)
IPUMS = Convention(
    "IPUMS-DHS",
    markers=("perweight", "intdatecmc", "idhspid"),
    roles={
        "weight": ("perweight",),
        "cluster": ("idhspsu", "psu", "clusterno"),
        "strata": ("idhsstrata", "strata"),
        "state": (r"geo_[a-z]{2}\d{4}", r"geo_[a-z]{2}\d{4}_\d{4}"),
        "district": (r"geoalt_ia20\d\d", r"geoalt_ia20\d\d_20\d\d"),
        "residence": ("urban",),
        "interview": ("intdatecmc",),
        "birth": ("dobcmc",),
        "age": ("age",),
        "children": ("cheb",),
        "married": ("marstat", "currmarr"),
        "survey": ("sample", "samplestr"),
    },
    birth_date="kiddobcmc",
    ids=(("idhspid",), ("caseid",)),
    marital_codes={
        "marstat": {10: 0, 11: 0, 20: 1, 21: 1, 22: 1, **dict.fromkeys(range(30, 40), 2)},
        "currmarr": {0: 0, 1: 1, 2: 2},
    },
    roles_by_survey=("state", "district"),
)
CONVENTIONS = (DHS, MICS, IPUMS)
# By v000, the surveys whose strata DHS takes as region × residence, and not as v022
# (Survey_strata.do of DHS-Analysis-Code).
STRATIFIED_BY_REGION = {"IA2": "NFHS-1", "IA3": "NFHS-2"}
EACH_WOMAN = "each woman "  # stands for the cluster variable; no variable's name ends in a space
TOTAL = "total"
# Each domain's variable, and the all-women factor that DHS made for it.
FACTORS = {TOTAL: "awfactt", "v024": "awfactr", "v101": "awfactr"}
FACTORS |= {"v025": "awfactu", "v102": "awfactu", "urban": "awfactu"}
FACTORS |= {"v106": "awfacte", "educlvl": "awfacte", "v190": "awfactw", "wealthq": "awfactw"}
# All three code residence alike.
RESIDENCE_VARIABLES = {name for each in CONVENTIONS for name in each.roles["residence"]}
RESIDENCE_LABELS: Mapping[object, str] = {"1": "urban", "2": "rural"}


def convention_of(present: Collection[str]) -> Convention:
    return next((each for each in CONVENTIONS if any(m in present for m in each.markers)), DHS)


def value_labels(variable: str, labels: Labels) -> Mapping[object, str]:
    """The file's own, or else the standard ones of residence."""
    return labels.get(variable) or (RESIDENCE_LABELS if variable in RESIDENCE_VARIABLES else {})
