"""Refuses a file whose codes were renumbered from 1, as R's factors are, and lost their labels."""

from etl.kinds.survey.tabulation import Tabulation
from warehouse.errors import FertilityError

AS_FACTORS = "renumbered from 1, as R's factors are"
REMEDY = (
    "Save the file with DHS's own codes (in R, by haven::zap_labels, not as_factor), or with its "
    "labels, as text or as Stata's value labels."
)


def refuse_renumbered(survey: Tabulation, label: str) -> None:
    """One such answer costs only its own measures. More show that the whole file was recoded."""
    answers, options = survey.reader.answers, survey.mapping.options
    found = [name for name in answers.renumbered() if name not in survey.mapping.conditions]
    marital = answers.low_codes.get("v502", set())
    # With --married 1, the codes are the file's own, such as married, widowed and divorced.
    if has_status := 0 not in marital and marital >= {2, 3} and "1" not in options.married:
        found.append("v502")
    sample = answers.low_codes.get("v020", set()) if not options.ever_married else set()
    has_factors = any(grouping.has_real_factor for grouping in survey.groupings)
    # A 1 says "ever-married", or is the 0 of an all-women sample, whose factors are all 100.
    if not has_factors and (sample == {2} or (sample == {1} and found)):
        found.append("v020")
    if len(found) > 1:
        raise FertilityError(
            f"In {label}, {', '.join(sorted(found))} have no code 0, and seem {AS_FACTORS}. Their "
            f"codes would be misread, and so may those of other variables. {REMEDY}"
        )
    if found == ["v020"]:
        raise FertilityError(
            f"In {label}, v020 is 2, and seems {AS_FACTORS}. Give --ever-married if the sample is "
            f"of ever-married women. {REMEDY}"
        )
    if has_status and not options.married:
        raise FertilityError(
            f"In {label}, v502 has a 3 and no 0, and seems {AS_FACTORS}. Name the code for "
            f"currently married, which would then be --married 2. {REMEDY}"
        )
