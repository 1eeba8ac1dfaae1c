"""The soak's files. From one version to the next, every result changes."""

import random

KINDS = ("estimates", "survey", "census")
DISTRICTS = ("D30", "D31", "D32")  # which every version of the table has
INTERVIEW = 12 * 120 + 6  # June 2020, as a century-month code
BIRTH_COLUMNS = 8


def table_text(version: int) -> str:
    """Some areas come and go too."""
    rows = (f"S,D{n},{2 + version}.{n:03}\n" for n in range(3 * version, 60 + 4 * version))
    return "state,district,tfr\n" + "".join(rows)


def survey_text(version: int) -> str:
    """900 women in 45 clusters."""
    chance = random.Random(version)
    births = ",".join(f"b3_{n + 1:02}" for n in range(BIRTH_COLUMNS))
    lines = [f"v005,v008,v011,v021,v022,v024,sdist,v201,v502,{births}"]
    for woman in range(900):
        born, cluster = INTERVIEW - chance.randrange(15 * 12, 50 * 12), woman // 20
        months = range(INTERVIEW - chance.randint(1, 12), born + 16 * 12, -12)
        dates = [str(m) for m in months if chance.random() < 0.08 + 0.02 * version][:BIRTH_COLUMNS]
        is_married = int(bool(dates) or chance.random() < 0.3)
        design = f"{cluster + 1},{cluster % 3 + 1},S,{DISTRICTS[cluster % 3]}"
        history = ",".join(dates + [""] * (BIRTH_COLUMNS - len(dates)))
        lines.append(f"1000000,{INTERVIEW},{born},{design},{len(dates)},{is_married},{history}")
    return "\n".join([*lines, ""])


def census_text(version: int) -> str:
    lines = ["state,district,age_group,males,females,married_females"]
    for number, district in enumerate(DISTRICTS):
        for age in range(0, 85, 5):
            count = 1000 + (age < 10) * (200 + 100 * version + 50 * number)
            group = f"{age}-{age + 4}" if age < 80 else "80+"
            lines.append(f"S,{district},{group},{count},{count},{750 * (age >= 15)}")
    return "\n".join([*lines, ""])


def source_text(kind: str, version: int) -> str:
    return {"estimates": table_text, "survey": survey_text, "census": census_text}[kind](version)
