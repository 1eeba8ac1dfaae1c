// The reader's choice of place, year and measure, its link, and the figures that it selects.
const atlas = report.view;
const UNIT = atlas.unit;
const placeById = new Map(atlas.places.map((place, number) => [place.id, Object.assign(place, { number })]));
const VIEW_KEYS = ["series", "place", "year", "from", "measure", "residence", "level", "band", "profile", "in", "sort"];
const OTHER_DATASET = "other";
const NO_FIGURE = { label: "No figure", colour: "#dddddd" };
const BAND_NAMES = [
  `Below ${atlas.edges[0]}`,
  ...atlas.edges.slice(1).map((edge, n) => `${atlas.edges[n].toFixed(1)}–${edge.toFixed(1)}`),
  `${atlas.edges.at(-1)} or more`,
];

const capital = (text) => text[0].toUpperCase() + text.slice(1);
const wholeNumber = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 }).format;
const countOf = (number, noun) => `${wholeNumber(number)} ${noun}${number === 1 ? "" : "s"}`;
const stepOf = (value, edges) => edges.filter((edge) => value + 1e-12 >= edge).length;
const placeName = (place) => (place.level === "district" ? `${place.name} (${placeById.get(place.state).name})` : place.name);

// An exact half goes to the even digit, as it does in the briefs and the terminal.
const twoPlaces = (value) => (Math.abs(value) % 0.5 === 0.125 ? value * (1 - 1e-9) : value).toFixed(2);
const withSign = (value) => (twoPlaces(Math.abs(value)) === "0.00" ? "" : value < 0 ? "−" : "+") + twoPlaces(Math.abs(value));

// 2.096 is not printed as 2.10, which would put it in the next band.
function inItsBand(value, edges = atlas.edges) {
  let text = twoPlaces(value);
  for (let digits = 3; digits < 13 && stepOf(Number(text), edges) !== stepOf(value, edges); digits++) text = value.toFixed(digits);
  return text;
}

// What each key may be, given the keys before it. The first option that is allowed is the default.
function optionsOf(key, chosen) {
  const series = atlas.series[chosen.series];
  const isOwn = chosen.series === "0";
  const first = (wanted, all) => [...wanted.filter((one) => all.includes(one)), ...all];
  const states = atlas.places.filter((place) => place.level === "state").map((place) => place.id);
  switch (key) {
    case "series": return Object.keys(atlas.series);
    case "place": return first([atlas.state], ["country", ...states]);
    case "year": return first([isOwn && atlas.period, series.periods.findLast((year) => !series.projected.includes(year))], series.periods);
    case "from": {
      const other = isOwn && atlas.compared && !atlas.compared.isWithin ? [OTHER_DATASET] : [];
      const years = series.periods.length > 1 && series.figures.all?.tfr ? series.periods : [];
      return first([...other, atlas.compared?.ends[0]], [...years, ...other]);
    }
    case "measure": {
      const has = (name) => (name === "change" ? chosen.from : Object.values(series.figures).some((own) => own[name]));
      const found = Object.keys(MEASURES).filter(has);
      return found.length ? found : ["tfr"];
    }
    case "residence": return Object.keys(series.figures).sort();
    case "level": return ["own", ...Object.keys(series.levels)];
    case "band": return ["", "any", "none", ...Object.keys(BAND_NAMES)];
    case "profile": return ["", "any", "none", ...Object.keys(atlas.profiles)];
    case "in": return ["", ...states];
    case "sort": return ["", ...Object.keys(COLUMNS).flatMap((name) => [name, "-" + name])];
  }
}

function settle(asked) {
  const chosen = {};
  for (const key of VIEW_KEYS) {
    const options = optionsOf(key, chosen);
    chosen[key] = options.includes(asked[key]) ? asked[key] : (options[0] ?? "");
  }
  return chosen;
}

function viewLink(chosen) {
  const changed = VIEW_KEYS.filter((key) => chosen[key] !== (optionsOf(key, chosen)[0] ?? ""));
  return "#" + changed.map((key) => `${key}=${encodeURIComponent(chosen[key]).replace("%3A", ":")}`).join("&");
}

// The choice that the address asks for, or null if it is another sort of link.
function linkedChoice() {
  const asked = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  return Object.keys(asked).every((key) => VIEW_KEYS.includes(key)) ? asked : null;
}

class Shown {
  constructor(chosen) {
    this.chosen = chosen;
    this.series = atlas.series[chosen.series];
    this.figures = this.series.figures[chosen.residence];
    this.level = this.series.levels[chosen.level];
    this.year = this.series.periods.indexOf(chosen.year);
    this.isProjected = this.series.projected.includes(chosen.year);
    this.isBetweenDatasets = chosen.from === OTHER_DATASET;
    this.isChange = !this.isBetweenDatasets || atlas.compared.isChange;
    this.span = [this.series.periods.indexOf(chosen.from), this.year].sort((a, b) => a - b);
    this.ends = this.isBetweenDatasets ? atlas.compared.ends : this.span.map((n) => this.series.periods[n]);
    this.whole = this.row(placeById.get(chosen.place));
    this.rows = atlas.places
      .filter((place) => place.level === UNIT && ["country", place.state].includes(chosen.place))
      .map((place) => this.row(place));
  }

  marked(period) {
    return period + (this.series.projected.includes(period) ? " (projected)" : "");
  }

  get when() {
    return this.chosen.year === "not stated" ? "" : this.marked(this.chosen.year);
  }

  get between() {
    return this.isBetweenDatasets ? this.ends.join(" to ") : this.ends.map((end) => this.marked(end)).join(" to ");
  }

  // Residence and level, where they are not the usual ones.
  get qualifiers() {
    const { residence } = this.chosen;
    return [residence !== "all" && `${residence} areas`, this.level && `at the level of ${this.level.name}`].filter(Boolean);
  }

  row(place) {
    const factor = this.level ? (this.level.factors[place.state ?? place.id] ?? null) : 1;
    const read = (name, year = this.year) => this.figures[name]?.[year]?.[place.number] ?? null;
    const scaled = (name, year) => (factor === null || read(name, year) === null ? null : read(name, year) * factor);
    const { texts, numbers } = this.series.cautions;
    const row = { place, married: read("married"), profile: read("profile") };
    row.caution = texts[numbers[this.chosen.residence]?.[this.year][place.number]] ?? null;
    for (const name of ["tfr", "low", "high", "tmfr", "births", "birthsLow", "birthsHigh"]) row[name] = scaled(name);
    row.band = row.tfr === null ? null : stepOf(row.tfr, atlas.edges);
    return Object.assign(row, this.change(place, factor, this.span.map((year) => scaled("tfr", year))));
  }

  change(place, factor, [earlier, later]) {
    const none = (whyNoChange) => ({ change: null, changeLow: null, changeHigh: null, whyNoChange });
    const isMeasured = this.chosen.series === "0" && this.chosen.residence === "all" && String(atlas.compared?.ends) === String(this.ends);
    const measured = isMeasured ? atlas.compared.rows[place.id] : undefined;
    const [changeLow, changeHigh] = [measured?.low, measured?.high].map((end) => (end == null ? null : end * factor));
    if (this.isBetweenDatasets) {
      if (!isMeasured) return none("the two sources are compared only for rural and urban areas together");
      if (!measured) return none("the other source has no area to match it");
      if (measured.change === null) return none(measured.unit ? "the boundary changed, and the parts cannot be added up in both sources" : "one of the two sources gives it no TFR");
      return { change: measured.change * factor, changeLow, changeHigh, joined: measured.unit, changeCaution: measured.caution };
    }
    if (this.span[0] === this.span[1]) return none("the two years are the same");
    if (earlier === null || later === null) return none(`there is no TFR for ${this.ends[earlier === null ? 0 : 1]}`);
    return { change: later - earlier, changeLow, changeHigh };
  }

  has(name) {
    return this.rows.some((row) => row[name] !== null);
  }
}
