// The heading, the headline and the notes of the view.
function viewHeading(shown) {
  const { whole } = shown;
  const isOneState = whole.place.level === UNIT;
  const where = isOneState || whole.place.name !== "The country" ? ` in ${whole.place.name}` : "";
  return [`Fertility${isOneState ? "" : " by " + UNIT}${where}`, shown.when, ...shown.qualifiers].filter(Boolean).join(", ");
}

function belowReplacement(shown, known) {
  const below = known.filter((row) => row.band === 0).length;
  const verb = (below === 1 ? "is" : "are") + (shown.isProjected ? " projected to be" : "");
  const { place, year, residence } = shown.chosen;
  const range = !shown.level && residence === "all" && UNIT === "district" && shown.series.below[`${place} ${year}`];
  return `${wholeNumber(below)} of ${countOf(known.length, UNIT)} ${verb} below replacement, a total fertility rate (TFR) of 2.1.`
    + (range ? ` Allowing for error, the count is ${range[0]} to ${range[1]}.` : "");
}

function whereItFell(shown, known) {
  const among = countOf(known.length, UNIT);
  const count = (test) => wholeNumber(known.filter(test).length);
  if (!shown.isChange) return `The sources for ${shown.ends.join(" and ")} may differ by method as well as by change. The later is lower in ${count((row) => row.change < 0)} of ${among}.`;
  const isProjected = !shown.isBetweenDatasets && shown.series.projected.includes(shown.ends[1]);
  const clearly = known.some((row) => row.changeHigh !== null) ? ` The fall is beyond its 95% interval in ${count((row) => row.changeHigh !== null && row.changeHigh < 0)}.` : "";
  return `From ${shown.ends.join(" to ")}, estimated fertility ${isProjected ? "is projected to fall" : "fell"} in ${count((row) => row.change < 0)} of ${among}.${clearly}`;
}

function commonestProfile(known) {
  const counts = Object.keys(atlas.profiles).map((number) => [number, known.filter((row) => row.profile === Number(number)).length]);
  const [number, count] = counts.sort((a, b) => b[1] - a[1])[0];
  return `The most common profile, in ${wholeNumber(count)} of ${countOf(known.length, UNIT)}, is number ${number}: “${atlas.profiles[number].name}”.`;
}

// The first sentence is the lead.
function viewHeadline(shown) {
  const name = shown.chosen.measure;
  const known = shown.rows.filter((row) => row[name] !== null).sort((a, b) => a[name] - b[name]);
  const noun = { tfr: "TFR", change: (shown.isChange ? "change" : "difference") + " in TFR", profile: "profile", tmfr: "marital fertility", married: "share married", births: "expected number of births" }[name];
  const at = (row) => `${MEASURES[name].print(row[name], shown)} in ${shown.chosen.place === "country" ? placeName(row.place) : row.place.name}`;
  const lead = { tfr: () => belowReplacement(shown, known), change: () => whereItFell(shown, known), profile: () => commonestProfile(known) }[name];
  const missing = shown.rows.length - known.length;
  const lines = [
    known.length && shown.whole.place.level !== UNIT && lead?.(),
    shown.whole[name] !== null && `${shown.whole.place.name}'s ${noun} is ${shown.isProjected && name !== "change" ? "projected to be " : ""}${inWords(name, shown.whole, shown)}.`,
    known.length > 1 && name !== "profile" && `${["tfr", "tmfr"].includes(name) ? capital(noun) : "The " + noun} runs from ${at(known[0])} to ${at(known.at(-1))}.`,
    name === "change" && !known.length && shown.rows.length && `No change can be shown: ${shown.rows[0].whyNoChange}.`,
    missing && `There is no ${noun} for ${countOf(missing, UNIT)}.`,
  ].filter(Boolean);
  return lines.length ? lines : [`This dataset has no estimates of ${noun}.`];
}

function levelNote(shown) {
  if (!shown.level) return "";
  const { name, borrowed } = shown.level;
  const isBorrowed = shown.rows.some((row) => borrowed.includes(row.place.state));
  return `TFR, marital fertility and births are multiplied by their state's factor for ${name}, which is from its latest years. Profiles are unchanged.`
    + (isBorrowed ? ` A state that ${name} does not cover takes the country's factor.` : "");
}

function changeNote(shown) {
  if (!shown.has("change")) return "";
  if (!shown.isBetweenDatasets) return shown.has("changeLow") ? "" : "No interval is given for the change between these two years, and a small one may be chance.";
  return atlas.compared.caption + (shown.rows.some((row) => row.joined) ? " Districts whose boundaries changed share the figure of a larger area that did not." : "");
}

function sourceLine(shown) {
  return `Source: the ${shown.series.label}${shown.when && ", " + shown.when}. ${shown.series.citation}`.trim();
}

function trustOf(shown) {
  const { trust } = shown.series;
  return trust?.[shown.chosen.place] ?? trust?.country ?? "";
}
