// A few places side by side, while the address is #compare=id,id. It fills the brief's own parts.
const COMPARE = "compare=";
const PLACE_COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9"];
const MOST_COMPARED = PLACE_COLOURS.length;

function comparisonOf(ids) {
  const named = [...new Set(ids.filter(Boolean))];
  const places = named.map((id) => areasById.get(id)).filter(Boolean).slice(0, MOST_COMPARED);
  if (!places.length) return undefined;
  const name = new Intl.ListFormat("en-GB").format(places.map((place) => shortName(place, places)));
  return { id: COMPARE + ids.join(","), name, places, leftOut: named.length - places.length };
}

function shortName(place, places) {
  const namesakes = places.filter((other) => other !== place && other.name === place.name);
  if (!namesakes.length) return place.name;
  const isStateEnough = place.level === "district" && namesakes.every((other) => other.state !== place.state);
  return `${place.name} (${isStateEnough ? place.state : place.level})`;
}

function linkToComparison(places) {
  const ids = [...new Set(places.map((place) => place.id))];
  return linkTo(ids.length > 1 ? COMPARE + ids.join(",") : ids[0]);
}

function addToComparison(area) {
  const shown = linkedArea();
  location.hash = linkToComparison([...(shown.places ?? [shown]), area]);
}

function comparisonTexts({ places, leftOut }) {
  const byPlace = (part) => {
    const holders = new Map();
    for (const place of places) {
      for (const text of [textsOf(place)[part]].flat().filter(Boolean)) holders.set(text, [...(holders.get(text) ?? []), place]);
    }
    const named = (own) => own.map((place) => shortName(place, places)).join(", ");
    return [...holders].map(([text, own]) => (own.length === places.length ? text : `${named(own)}: ${text}`));
  };
  return {
    paragraph: sentences(
      `The total fertility rate (TFR) is the number of children that a woman would have at the rates${whenShown(" of ") || " given"}.`,
      "At the replacement level of 2.1, each generation just replaces itself.",
      leftOut && `The link names ${leftOut} more, which this report lacks or has no room for.`,
    ),
    trust: byPlace("trust"),
    cautions: byPlace("cautions"),
  };
}

function fillCompared(places, section) {
  const [head, body] = emptyTable(section);
  element("td", "", head);
  for (const place of places) {
    const cell = Object.assign(element("th", "", head), { scope: "col" });
    element("a", shortName(place, places), cell).href = linkTo(place.id);
    if (places.length === 1) continue;
    const remove = Object.assign(element("a", "×", cell), { className: "remove" });
    remove.href = linkToComparison(places.filter((other) => other !== place));
    remove.setAttribute("aria-label", `Remove ${shortName(place, places)}`);
  }
  const facts = places.map((place) => new Map(textsOf(place).facts));
  for (const term of new Set(facts.flatMap((own) => [...own.keys()]))) {
    const row = element("tr", "", body);
    nameTerm("th", term, row).scope = "row";
    for (const own of facts) element("td", own.get(term) ?? "–", row);
  }
}

function comparisonFigures(places) {
  const lines = places.map((place, number) => ({ id: place.id, whose: place.id, name: shortName(place, places), colour: PLACE_COLOURS[number] }));
  const rows = lines.flatMap((line, number) => (places[number].tfr[0] === null ? [] : rowsOf([[0, ...places[number].tfr]], line)));
  const levels = { rows, key: [] };
  levels.caption = sentences(`TFR${whenShown()}.`, hasAny(levels, "high") && "Lines are 95% intervals.", "The dashed line is replacement.");
  return { levels, trend: trendFigure(lines, []), ages: agesFigure(lines) };
}
