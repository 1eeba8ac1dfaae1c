"""The variable mapping: which of a file's variables is the weight, the cluster, the state..."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from etl.kinds.survey import SurveyOptions
from etl.kinds.survey.birth_columns import birth_columns, birth_stem, per_birth_columns
from etl.kinds.survey.conventions import DHS, EACH_WOMAN, FACTORS, TOTAL, Convention, convention_of
from etl.kinds.survey.filled_variables import best_filled
from etl.kinds.survey.records.columns import conditions_of
from etl.readers.microdata.stream import Microdata, standard_name
from etl.transforms.survey.measure import Measure, Variable
from etl.transforms.survey.measures import self_contained
from etl.transforms.survey.women import Scope
from warehouse.errors import FertilityError

CODED_ROLES = ("strata", "cluster", "state", "district", "residence")
SEPARATOR = "\x1f"  # between the codes of crossed variables, since a code may hold a comma
ROLES_WITH_OPTION = (*CODED_ROLES, "weight")
BIRTHS_FILE = "births or children's file (BR or KR)"
OTHER_FILES = {
    "mv005": "men's file (MR) or couples' file (CR)",
    "hv005": "household file (HR or PR)",
    "bidx": BIRTHS_FILE,
    "b3": BIRTHS_FILE,
    "bh4c": BIRTHS_FILE,
    "kiddobcmc": BIRTHS_FILE,
}


@dataclass(frozen=True)
class VariableMapping:
    convention: Convention
    roles: dict[str, str]  # role -> variable, or several joined by commas
    births: dict[str, int]  # the columns of their dates, each with its number
    breakdowns: dict[str, str]  # breakdown -> variable
    factors: dict[str, str]  # variable that defines a domain, or "total" -> its all-women factor
    answers: dict[str, str]  # a measure's variable -> the file's
    birth_answers: dict[str, dict[int, str]]  # the same, for each position in `births`
    options: SurveyOptions
    requested: Sequence[Measure]  # of which `measures` are those that the file allows
    ids: tuple[str, ...] = ()
    composites: dict[str, tuple[str, ...]] = field(default_factory=dict)  # "a,b" -> a and b
    fallbacks: dict[str, list[str]] = field(default_factory=dict)  # for unusable clusters, strata
    regional_strata: str | None = None  # region × residence, unless the user chose the strata
    # The rest is settled by the file's values, in `checks/revisions.py` and `checks/design.py`.
    nested: tuple[str, ...] = ()  # the composites of a number and the areas that it restarts in
    ever_married: bool = False
    unasked_from_age: int | None = None
    blank_children: Literal["childless", "unasked"] | None = None
    remarks: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @cached_property
    def scope(self) -> Scope:
        return Scope.of_options(
            vars(self.options),
            has_histories=self.has_histories,
            has_marital_status="married" in self.roles and self.has_ages,
            has_districts="district" in self.roles,
        )

    @cached_property
    def measures(self) -> list[Measure]:
        wanted = (measure for measure in self.requested if measure.is_wanted(self.scope))
        return self_contained(measure for measure in wanted if not self.lacks(measure))

    @cached_property
    def variables(self) -> list[Variable]:
        return list({v.name: v for measure in self.measures for v in measure.variables}.values())

    def lacks(self, measure: Measure) -> list[str]:
        """What the measure needs and the file does not have."""
        basics = {
            "histories": (self.has_histories, "birth histories"),
            "married": (self.scope.has_marital_status, "v502"),
            "children": ("children" in self.roles, "v201"),
            "dates": ({"interview", "birth"} <= self.roles.keys(), "v008 and v011"),
            "age": (self.has_ages, "v012"),
        }
        found = self.answers.keys() | self.birth_answers.keys()
        absent = [v.name for v in measure.variables if not v.optional and v.name not in found]
        return [basics[need][1] for need in measure.needs if not basics[need][0]] + absent

    @property
    def area_variables(self) -> tuple[str | None, str | None]:
        return self.roles.get("state"), self.roles.get("district")

    @property
    def has_histories(self) -> bool:
        return bool(self.births) and {"interview", "birth"} <= self.roles.keys()

    @property
    def has_ages(self) -> bool:
        roles = self.roles.keys()
        return bool({"age", "age_group"} & roles) or {"interview", "birth"} <= roles

    @property
    def has_parities(self) -> bool:
        return self.has_ages and "children" in self.roles

    @cached_property
    def conditions(self) -> dict[str, list[str]]:
        return conditions_of(self.options.where)

    @property
    def codes(self) -> list[str]:
        """The variables that sort women into cells."""
        coded = [self.roles[role] for role in CODED_ROLES if role in self.roles]
        return list(dict.fromkeys([*coded, *self.breakdowns.values()]))

    @property
    def texts(self) -> list[str]:
        """The file's columns that are not read as numbers."""
        coded = [name for code in self.codes for name in self.composites.get(code, (code,))]
        others = [self.roles.get("survey"), *self.ids, *self.conditions]
        coded, numbers = [name for name in coded if name != EACH_WOMAN], self.numbers
        return list(dict.fromkeys([*coded, *(n for n in others if n and n not in numbers)]))

    @property
    def numbers(self) -> list[str]:
        plain = [name for role, name in self.roles.items() if role not in (*CODED_ROLES, "survey")]
        for variable in self.variables:
            plain += self.birth_answers.get(variable.name, {}).values()
            plain += [self.answers[variable.name]] if variable.name in self.answers else []
        return list(dict.fromkeys([*plain, *self.births, *self.factors.values()]))

    def notes(self) -> list[str]:
        chosen = [f"{p} {self.roles.get(p, 'none')}".strip() for p in ("weight", *CODED_ROLES)]
        years, window = self.options.births_in, self.options.window
        span = f"births in {years}" if years else f"a window of {window} months"
        notes = [f"Using {', '.join(chosen)}; {span}.", *self.remarks]
        if "cluster" not in self.roles:
            notes.append(
                "There are no standard errors without a cluster variable. Name one with --cluster, "
                "or give --cluster women if they were sampled one by one."
            )
        if not self.has_histories:
            notes.append("direct is left out: it needs birth histories (v008, v011, b3_01 ...).")
        if not self.has_parities:
            notes.append("The parity methods are left out: they need age and parity (v012, v201).")
        elif "married" not in self.roles:
            notes.append("parity_p5 and parity_p3 are left out: they need marital status (v502).")
        if "married" not in self.roles:
            notes.append("There are no profiles without marital status (v502).")
        return notes


@dataclass(frozen=True)
class Names:
    """Finds the variables that options name."""

    label: str
    present: dict[str, str]

    def one(self, name: str, option: str) -> str:
        if standard_name(name) not in self.present:
            close = difflib.get_close_matches(name.lower(), self.present, n=3)
            hint = f" Similar names: {', '.join(close)}." if close else ""
            raise FertilityError(f"{self.label} has no variable {name}. Correct {option}.{hint}")
        return standard_name(name)

    def listed(self, names: str) -> list[str]:
        """Split at commas, unless a variable has this very name."""
        if standard_name(names) in self.present:
            return [names]
        return [name.strip() for name in names.split(",") if name.strip()] or [names]

    def several(self, names: str, option: str) -> tuple[str, ...]:
        return tuple(self.one(name, option) for name in self.listed(names))


def map_variables(
    files: list[Microdata], options: SurveyOptions, measures: Sequence[Measure]
) -> VariableMapping:
    """From the file's variables, its survey programme's conventions and the user's options."""
    first, mapping = files[0], _map_file(files[0], options, measures)
    for other in files[1:]:
        labels_differ = any(other.labels.get(n) != first.labels.get(n) for n in mapping.codes)
        if _map_file(other, options, measures) != mapping or labels_differ:
            raise FertilityError(
                f"{first.label} and {other.label} have different variables or labels. Load each "
                "survey under a --dataset of its own. In a pooled file, --where picks one."
            )
    return mapping


def _map_file(
    data: Microdata, options: SurveyOptions, measures: Sequence[Measure]
) -> VariableMapping:
    names = Names(data.label, data.spelling())
    present, convention = names.present, convention_of(names.present)
    renamed = dict(options.column)
    prefixes = [renamed.pop(name) for name in ("births", "b3") if name in renamed]
    refuse_other_files(data, mapped=bool(renamed or prefixes))
    for name in conditions_of(options.where):
        names.one(name, "--where")

    roles, fallbacks = _roles(data, convention, options, renamed)
    single = [names.one(renamed.pop(n), "--column") for n in [*renamed] if re.match(r"b3_\d", n)]
    variables = [v for measure in measures for v in measure.variables]
    answers = {v.name: v.name for v in variables if not v.per_birth and v.name in present}
    answers |= {
        v.name: names.one(renamed.pop(v.name), "--column")
        for v in variables
        if not v.per_birth and v.name in renamed
    }
    stems = {v.name: renamed.pop(v.name, None) for v in variables if v.per_birth}
    if renamed:
        raise FertilityError(
            f"A survey has no column {next(iter(renamed))!r} to map. The names are: births, "
            f"{', '.join(DHS.roles)}, or their DHS variables."
        )
    births = birth_columns(present, birth_stem(convention, options))
    if single:
        births = {name: int(re.sub(r".*\D", "", name) or n) for n, name in enumerate(single, 1)}
    for given in filter(None, [*prefixes[:1], *stems.values()]):
        if not (single or birth_columns(present, given)):
            raise FertilityError(
                f"{data.label} has no numbered variables that fit {given}. Give --column a prefix "
                "such as b3, a pattern such as b??2 in which ? is a digit, or a list with commas."
            )
    birth_answers = {
        name: columns
        for name, given in stems.items()
        if (columns := per_birth_columns(present, given or name, births))
    }

    breakdowns = {"residence": roles["residence"]} if "residence" in roles else {}
    breakdowns |= {name: name for given in options.by for name in names.several(given, "--by")}
    domains = {TOTAL, roles.get("state"), roles.get("district"), *breakdowns.values()}
    regions = next(iter(convention.matches("state", present)), [])
    standard = FACTORS | dict.fromkeys(regions, FACTORS["v024"])
    factors = {name: f for name, f in standard.items() if name in domains and f in present}
    factors |= {n: names.one(f, "--factor") for n, f in options.factor.items()}
    regional = _regional_strata(present, options)
    strata = filter(None, [roles.get("strata"), *fallbacks.get("strata", ()), regional])
    mapping = VariableMapping(
        convention,
        roles,
        births,
        breakdowns,
        factors,
        answers,
        birth_answers,
        options,
        measures,
        ids=ids_of([data], convention, options),
        composites={name: tuple(name.split(",")) for name in strata if name not in present},
        fallbacks=fallbacks,
        regional_strata=regional,
        ever_married=options.ever_married,
    )
    _refuse_incomplete(mapping, data)
    return mapping


def _regional_strata(present: dict[str, str], options: SurveyOptions) -> str | None:
    if options.strata or {"strata", *DHS.roles["strata"]} & options.column.keys():
        return None
    parts = [DHS.candidates(role, present)[:1] for role in ("state", "residence")]
    return ",".join(name for (name,) in parts) if all(parts) else None


def _roles(
    data: Microdata, convention: Convention, options: SurveyOptions, renamed: dict[str, str]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Each role's variable, and the fallback design variables. Pops from `renamed`."""
    names, roles, fallbacks = Names(data.label, data.spelling()), {}, {}
    for role, dhs_names in DHS.roles.items():
        mapped = [renamed.pop(name) for name in (role, *dhs_names) if name in renamed]
        given = getattr(options, role) if role in ROLES_WITH_OPTION else None
        option = f"--{role}" if given else "--column"
        if (name := given or next(iter(mapped), None)) is None:
            own = convention.candidates(role, names.present)
            if role in convention.roles_by_survey and len(own) > 1:
                ranked = convention.matches(role, names.present)
                own = best_filled(data, ranked, conditions_of(options.where))
            if found := own or DHS.candidates(role, names.present):
                roles[role], fallbacks[role] = found[0], found[1:]
        elif role == "cluster" and name.lower() in {"woman", "women"} - names.present.keys():
            roles[role] = EACH_WOMAN
        elif name.lower() != "none":
            several = names.several(name, option) if role == "strata" else None
            roles[role] = ",".join(several) if several else names.one(name, option)
    if "age" in roles:
        roles.pop("age_group", None)
    crossed = ",".join(roles[role] for role in ("state", "residence") if role in roles)
    if "strata" in fallbacks and crossed:
        fallbacks["strata"].append(crossed)
    return roles, {role: fallbacks[role] for role in ("cluster", "strata") if role in fallbacks}


def ids_of(
    files: list[Microdata], convention: Convention, options: SurveyOptions
) -> tuple[str, ...]:
    """The variables that identify a woman in all of these files."""
    each = [Names(data.label, data.spelling()) for data in files]
    if options.id is None:
        shared = set.intersection(*(set(names.present) for names in each))
        return next((ids for ids in convention.ids if shared.issuperset(ids)), ())
    if options.id.lower() == "none":
        return ()
    return [names.several(options.id, "--id") for names in each][-1]


def refuse_other_files(data: Microdata, *, mapped: bool) -> None:
    """A births file whose dates are mapped is known later, by its repeated mothers."""
    present = data.spelling()
    for marker, description in OTHER_FILES.items():
        merged_in = marker == "hv005" and "v005" in present
        if marker in present and not merged_in and not (mapped and marker == "b3"):
            also = ", and give this one as --births" if description == BIRTHS_FILE else ""
            raise FertilityError(
                f"{data.label} is a {description}. Load the women's file, the Individual Recode "
                f"(IR), such as IAIR7EFL.DTA{also}."
            )


def _refuse_incomplete(mapping: VariableMapping, data: Microdata) -> None:
    def lacks(what: str, remedy: str) -> FertilityError:
        return FertilityError(f"{data.label} has no {what}. {remedy}")

    if not (mapping.has_histories or mapping.has_parities):
        raise lacks(
            "birth histories (v008, v011, b3_01 ...) and no ages with parities (v012, v201)",
            "Load the women's file (IR), or map its columns, such as --column children=ceb.",
        )
    if "district" in mapping.roles and "state" not in mapping.roles:
        raise lacks("state variable (v024) for its districts", "Name it with --state.")
    if mapping.options.married and "married" not in mapping.roles:
        raise lacks("marital status (v502) for --married", "Map it with --column married=VAR.")
    if "all" in mapping.breakdowns:
        raise FertilityError("The breakdown `all` is kept for totals. Rename that variable.")
    uses = Counter(map(standard_name, data.columns))
    if twice := [name for name in (*mapping.texts, *mapping.numbers) if uses[name] > 1]:
        raise FertilityError(f"{data.label} has two columns named {twice[0]}. Remove one.")
