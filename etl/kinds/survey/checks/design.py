"""Detects numbers of clusters and strata that restart in each area, and tells them apart."""

from dataclasses import replace

import polars as pl

from etl.kinds.survey.conventions import EACH_WOMAN
from etl.kinds.survey.tabulation import Tabulation
from etl.kinds.survey.variable_mapping import SEPARATOR, VariableMapping

AREAS = ("state", "district", "residence")
CLUSTER = ["strata", "cluster"]
FEWEST_WOMEN = 3  # fewer in another area than their cluster's may just be miscoded
MANY_SHARED = 0.05  # of the clusters: a few true ones may straddle a border
MOST_AREAS = 0.8


def with_nested_numbers(survey: Tabulation) -> VariableMapping | None:
    """Crosses the clusters, the strata or both with the widest area that they restart in."""
    mapping = survey.mapping
    if not survey.women or "cluster" not in mapping.roles:
        return None
    places, areas = survey.places, [area for area in AREAS if area in mapping.roles]
    is_split = places.select(CLUSTER).n_unique() < places.select(*CLUSTER, *areas).n_unique()
    for area in areas:
        roles = ["cluster"] if is_split and _has_shared_clusters(places, area) else []
        if (roles or area == "state") and (counts := _strata_counts(places, area)):
            # Strata such as "urban" may truly span the areas, but then all have the same number.
            is_sure = "strata" in mapping.fallbacks and len(counts) > 1
            is_residence = mapping.roles["strata"] == mapping.roles.get("residence")
            if not is_residence and (roles or is_sure or _clusters_restart(places, area)):
                roles.append("strata")
        if roles := [role for role in roles if not _is_nested(mapping, role, area)]:
            return _nested(mapping, roles, area)
    return None


def notes(survey: Tabulation) -> list[str]:
    """On strata that may either restart in each state or span the states."""
    roles = survey.mapping.roles
    if not {"cluster", "state"} <= roles.keys():
        return []
    counts = _strata_counts(survey.places, "state")
    if not (counts and ("strata" in survey.mapping.fallbacks or len(counts) > 1)):
        return []
    return [
        f"The strata of {roles['strata']} are taken to span the states. If their numbers restart "
        f"in each state, give --strata {roles['state']},{roles['strata']}."
    ]


def _key(area: str) -> list[str]:
    return list(dict.fromkeys(["state", area]))


def _own_code(role: str) -> pl.Expr:
    """Without those of the areas that it is already crossed with."""
    return pl.col(role).str.split(SEPARATOR).list.last()


def _has_shared_clusters(places: pl.DataFrame, area: str) -> bool:
    """Whether one number, in one stratum, stands for different places in different areas."""
    parts = places.drop_nulls(area).group_by(*CLUSTER, area).agg(pl.sum("women", "weight"))
    parts = parts.with_columns(mean=(pl.col("weight") / pl.col("women")).round_sig_figs(9))
    # Parts with a weight that no other cluster has are one cluster, whatever their areas.
    has_own_weight = pl.struct(CLUSTER).n_unique().over("mean") == 1
    numbers = (
        parts.with_columns(has_own_weight=has_own_weight)
        .filter(pl.col("women") >= FEWEST_WOMEN)
        .group_by(CLUSTER)
        .agg(pl.len(), is_one=(pl.col("mean").n_unique() == 1) & pl.all("has_own_weight"))
    )
    shared = numbers.filter(pl.col("len") > 1)
    if shared["is_one"].sum() >= shared.height / 2:
        return False
    return shared.height > max(MANY_SHARED * numbers.height, 1) or _clusters_restart(places, area)


def _clusters_restart(places: pl.DataFrame, area: str) -> bool:
    """Whether two areas begin with the same number, and give it to different clusters."""
    number = _own_code("cluster").cast(pl.Float64, strict=False)
    firsts = places.drop_nulls(area).filter(number == number.min().over(_key(area)))
    parts = firsts.group_by("cluster", *_key(area)).agg(pl.sum("women"))
    return bool(parts.filter(pl.col("women") >= FEWEST_WOMEN)["cluster"].is_duplicated().any())


def _strata_counts(places: pl.DataFrame, area: str) -> set[int]:
    """If most areas number their strata from the first code on, the counts that they reach."""
    pairs = places.select("strata", *_key(area)).unique().drop_nulls(["strata", area])
    if pairs["strata"].n_unique() in (1, pairs.height):
        return set()
    pairs = pairs.with_columns(_own_code("strata"))
    length = pl.col("strata").str.len_chars()  # so that 10 follows 9
    ranked = pairs.with_columns(rank=pl.struct(length.alias("length"), "strata").rank("dense"))
    areas = ranked.group_by(_key(area)).agg(pl.len(), pl.max("rank"))
    from_first = areas.filter(pl.col("len") == pl.col("rank"))
    return set(from_first["len"]) if from_first.height >= MOST_AREAS * areas.height else set()


def _parts(mapping: VariableMapping, role: str) -> tuple[str, ...]:
    return mapping.composites.get(mapping.roles[role], (mapping.roles[role],))


def _is_nested(mapping: VariableMapping, role: str, area: str) -> bool:
    return bool({mapping.roles[area], EACH_WOMAN} & set(_parts(mapping, role)))


def _nested(mapping: VariableMapping, roles: list[str], area: str) -> VariableMapping:
    crossed = {role: (mapping.roles[area], *_parts(mapping, role)) for role in roles}
    names = {role: ",".join(parts) for role, parts in crossed.items()}
    remark = (
        f"The numbers of {' and '.join(_parts(mapping, role)[-1] for role in roles)} restart in "
        f"each {area}, so they are told apart by {mapping.roles[area]}."
    )
    return replace(
        mapping,
        roles=mapping.roles | names,
        composites=mapping.composites | {names[role]: crossed[role] for role in roles},
        nested=(*mapping.nested, *names.values()),
        remarks=(*mapping.remarks, remark),
    )
