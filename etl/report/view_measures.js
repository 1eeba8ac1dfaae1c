// How each measure is named, printed and coloured.
const RAMP = ["#e4e0f0", "#c2bfdd", "#9e9ac8", "#756bb1", "#54278f"];
const CHANGE_EDGES = [-1, -0.5, 0, 0.5];
const CHANGE_COLOURS = ["#08519c", "#4292c6", "#9ecae1", "#fdbe85", "#d94701"];
const percent = (share) => (100 * share).toFixed(1) + "%";
const roughly = (births) => wholeNumber(Number(births.toPrecision(3)));
const profileName = (number) => `${number}. ${atlas.profiles[number].name}`;
const interval = (low, high, print) => (low === null || high === null ? "" : `${print(low)} to ${print(high)}`);

const MEASURES = {
  tfr: {
    name: "Fertility (TFR)",
    title: () => "TFR (births per woman)",
    print: (value) => inItsBand(value),
    range: (row) => interval(row.low, row.high, twoPlaces),
    classes: () => BAND_NAMES.map((label, n) => ({ label, colour: atlas.bandColours[n], holds: (row) => row.band === n })),
  },
  change: {
    name: "Change in TFR",
    title: (shown) => `${shown.isChange ? "Change" : "Difference"} in TFR, ${shown.between}`,
    print: withSign,
    range: (row) => interval(row.changeLow, row.changeHigh, withSign),
    classes: changeClasses,
  },
  profile: {
    name: "Profile",
    title: () => "Profile, against the country",
    print: profileName,
    classes: (shown) => Object.entries(atlas.profiles)
      .map(([number, { colour }]) => ({ label: profileName(number), colour, holds: (row) => row.profile === Number(number) }))
      .filter((one) => shown.rows.some(one.holds)),
  },
  tmfr: {
    name: "Marital fertility",
    title: () => "Marital fertility (births per married woman)",
    meaning: "Marital fertility is the number of children that a woman would have if she were married throughout her childbearing years.",
    print: (value, shown) => inItsBand(value, fifths(shown, "tmfr")),
    classes: (shown) => rampClasses(shown, "tmfr", String),
  },
  married: {
    name: "Share married",
    title: () => "Share of women married",
    meaning: "The share married is TFR divided by marital fertility, so it counts most the ages at which women have children.",
    print: percent,
    classes: (shown) => rampClasses(shown, "married", (share) => Math.round(100 * share) + "%"),
  },
  births: {
    name: "Births",
    title: () => "Expected births in the year",
    meaning: "Births are expected from TFR and the number of women. They are not registered births.",
    print: roughly,
    range: (row) => interval(row.birthsLow, row.birthsHigh, roughly),
    classes: (shown) => rampClasses(shown, "births", wholeNumber),
  },
};

// Round edges that cut all years' figures into fifths, so that the key stays as the year moves.
const knownFifths = new Map();
function fifths(shown, name) {
  const years = shown.series.figures.all?.[name] ?? shown.figures[name] ?? [];
  if (!knownFifths.has(years)) {
    const own = years.flatMap((year) => year.filter((value, n) => value !== null && atlas.places[n].level === UNIT));
    const sorted = Float64Array.from(own).sort();
    const edges = own.length ? [1, 2, 3, 4].map((n) => Number(sorted[Math.floor((n * own.length) / 5)].toPrecision(2))) : [];
    knownFifths.set(years, [...new Set(edges)]);
  }
  return knownFifths.get(years);
}

function rampClasses(shown, name, print) {
  const edges = fifths(shown, name);
  const label = (n) => (n === 0 ? `Below ${print(edges[0])}` : n === edges.length ? `${print(edges[n - 1])} or more` : `${print(edges[n - 1])}–${print(edges[n])}`);
  const holds = (n) => (row) => row[name] !== null && stepOf(row[name], edges) === n;
  return edges.length ? RAMP.slice(0, edges.length + 1).map((colour, n) => ({ label: label(n), colour, holds: holds(n) })) : [];
}

function changeClasses(shown) {
  const [down, up] = shown.isChange ? ["Fell", "Rose"] : ["Lower", "Higher"];
  const labels = [`${down} by over 1`, `${down} by 0.5 to 1`, `${down} by up to 0.5`, `Same, or ${up.toLowerCase()} by under 0.5`, `${up} by 0.5 or more`];
  const isUnclear = (row) => shown.isBetweenDatasets && row.changeLow !== null && row.changeLow <= 0 && row.changeHigh >= 0;
  const holds = (n) => (row) => row.change !== null && !isUnclear(row) && stepOf(row.change, CHANGE_EDGES) === n;
  const unclear = { label: "Within sampling error", colour: "#f6efd6", holds: isUnclear };
  return [...labels.map((label, n) => ({ label, colour: CHANGE_COLOURS[n], holds: holds(n) })), ...(shown.rows.some(isUnclear) ? [unclear] : [])];
}

// A figure with its interval, or the reason why there is none.
function inWords(name, row, shown) {
  if (row[name] === null) {
    const why = name === "change" ? row.whyNoChange : (row.caution ?? "the source gives none");
    return `no figure (${why})`;
  }
  const range = MEASURES[name].range?.(row);
  return MEASURES[name].print(row[name], shown) + (range ? ` (${range})` : "");
}
