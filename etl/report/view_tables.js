// The list of the places in view, its CSV file, and Tables 1-3.
const FIRST_ROWS = 12;
const MOST_UNFOLDED = 80;
const COLUMNS = {
  name: { heading: () => capital(UNIT), key: (row) => row.place.name },
  tfr: { heading: () => "TFR" },
  change: { heading: (shown) => `${shown.isChange ? "Change" : "Difference"}, ${shown.ends.join(" to ")}` },
  tmfr: { heading: () => "Marital fertility", isOptional: true },
  married: { heading: () => "Share married", isOptional: true },
  births: { heading: () => "Births" },
  profile: { heading: () => "Profile" },
};
let isListWhole = false;

function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) groups.get(keyOf(row))?.push(row) ?? groups.set(keyOf(row), [row]);
  return groups;
}

// Rows with no figure come last in either direction.
function sortedBy(rows, keyOf, direction) {
  const order = (a, b) => (a === null || b === null ? (a === null) - (b === null) : direction * (typeof a === "string" ? a.localeCompare(b) : a - b));
  return [...rows].sort((a, b) => order(keyOf(a), keyOf(b)));
}

function briefLink(place, text, parent) {
  const made = element(hasBrief(place.id) ? "a" : "span", text, parent);
  if (hasBrief(place.id)) made.href = linkTo(place.id);
}

function passes(row, { band = "", profile = "", in: state = "" }) {
  const fits = (value, wanted) => !wanted || (value === null ? wanted === "none" : ["any", String(value)].includes(wanted));
  return fits(row.band, band) && fits(row.profile, profile) && (!state || row.place.state === state);
}

function listOrder(shown) {
  const sort = shown.chosen.sort || "-" + shown.chosen.measure;
  return [sort.replace("-", ""), sort.startsWith("-") ? -1 : 1];
}

function listedRows(shown) {
  const [name, direction] = listOrder(shown);
  return sortedBy(shown.rows.filter((row) => passes(row, shown.chosen)), COLUMNS[name].key ?? ((row) => row[name]), direction);
}

function filterInWords({ band, profile, in: state }) {
  const tfr = { any: "a TFR", none: "no TFR" }[band] ?? (band && `TFR ${BAND_NAMES[band].toLowerCase()}`);
  const kind = { any: "a profile", none: "no profile" }[profile] ?? (profile && `profile ${profile} (${atlas.profiles[profile].name})`);
  const having = [tfr, kind].filter(Boolean).join(" and ");
  return (state ? ` in ${placeById.get(state).name}` : "") + (having && ` with ${having}`);
}

function drawList(shown) {
  const rows = listedRows(shown);
  const filter = filterInWords(shown.chosen);
  const names = Object.keys(COLUMNS).filter((name) => name === "name" || (shown.has(name) && (!COLUMNS[name].isOptional || name === shown.chosen.measure)));
  const [sorted, direction] = listOrder(shown);
  const table = byId("list");
  byId("list-section").hidden = !shown.rows.length;
  byId("list-title").textContent = [countOf(rows.length, UNIT) + filter, shown.when, ...shown.qualifiers].filter(Boolean).join(", ");
  byId("unfilter").hidden = !filter;
  table.replaceChildren();
  const head = table.createTHead().insertRow();
  for (const name of names) {
    const cell = Object.assign(element("th", "", head), { scope: "col", className: name });
    if (name === sorted) cell.ariaSort = direction > 0 ? "ascending" : "descending";
    const isDescending = name === sorted ? direction > 0 : !["name", "profile"].includes(name);
    const button = Object.assign(element("button", COLUMNS[name].heading(shown), cell), { id: "sort-" + name });
    button.onclick = () => choose({ sort: (isDescending ? "-" : "") + name });
  }
  const isCut = !isListWhole && !filter && rows.length > MOST_UNFOLDED;
  const body = table.createTBody();
  for (const row of isCut ? rows.slice(0, FIRST_ROWS) : rows) listRow(row, names.slice(1), shown, body.insertRow());
  byId("whole-list").hidden = !isCut;
  byId("whole-list").textContent = `Show all ${wholeNumber(rows.length)}`;
  byId("list-note").textContent = [
    isCut && `These are the first ${FIRST_ROWS}.`,
    (shown.has("low") || shown.has("changeLow")) && "Under a figure is its 95% interval.",
    changeNote(shown),
    shown.has("births") && MEASURES.births.meaning,
    shown.has("caution") && "The CSV file has each figure's cautions.",
  ].filter(Boolean).join(" ");
}

function listRow(row, names, shown, line) {
  const title = Object.assign(element("th", "", line), { scope: "row" });
  briefLink(row.place, row.place.name, title);
  if (UNIT === "district" && shown.chosen.place === "country") element("small", placeById.get(row.place.state).name, title);
  for (const name of names) {
    const cell = Object.assign(line.insertCell(), { className: name });
    cell.textContent = row[name] === null ? "–" : MEASURES[name].print(row[name], shown);
    if (row[name] === null) cell.title = capital(inWords(name, row, shown));
    else if (name === "profile") cell.prepend(swatch(atlas.profiles[row.profile].colour));
    else if (MEASURES[name].range?.(row)) element("small", MEASURES[name].range(row), cell);
  }
}

// An apostrophe keeps a spreadsheet from running text as a formula.
function csvCell(value) {
  if (typeof value !== "string") return value == null ? "" : String(Number(value.toFixed(6)));
  return `"${value.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
}

function csvRecord(row, shown) {
  const { place } = row;
  const count = (births) => (births === null ? null : Math.round(births));
  const change = shown.chosen.from && {
    change_from: shown.ends[0], change_to: shown.ends[1], change: row.change, change_low: row.changeLow, change_high: row.changeHigh,
    change_note: row.whyNoChange ?? [shown.isBetweenDatasets && atlas.compared.caption, row.joined && `For ${row.joined}.`, row.changeCaution].filter(Boolean).join(" "),
  };
  return {
    area_id: place.id, state: placeById.get(place.state).name, ...(UNIT === "district" && { district: place.name }),
    period: shown.chosen.year, is_projected: Number(shown.isProjected), residence: shown.chosen.residence,
    ...(shown.level && { official_level: shown.chosen.level }),
    tfr: row.tfr, tfr_low: row.low, tfr_high: row.high, ...change, tmfr: row.tmfr, prop_married: row.married,
    profile: row.profile, profile_name: atlas.profiles[row.profile]?.name,
    ...(shown.figures.births && { births: count(row.births), births_low: count(row.birthsLow), births_high: count(row.birthsHigh) }),
    caution: row.caution, source: `${sourceLine(shown).replace("Source: t", "T")} ${levelNote(shown)}`.trim(),
  };
}

function downloadList(shown) {
  const lines = [Object.keys(csvRecord(shown.rows[0], shown)), ...listedRows(shown).map((row) => Object.values(csvRecord(row, shown)).map(csvCell))];
  // The byte order mark tells Excel that the text is UTF-8.
  const file = new Blob(["\ufeff", ...lines.map((line) => line.join(",") + "\r\n")], { type: "text/csv" });
  const name = ["fertility", shown.whole.place.name, shown.when, ...shown.qualifiers].join(" ").toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu).join("-");
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name + ".csv" }).click();
}

function drawCrossTabs(shown) {
  const present = Object.keys(atlas.profiles).filter((number) => shown.rows.some((row) => row.profile === Number(number)));
  const total = (filter) => ({ label: "Total", filter });
  const unclassified = (name) => (shown.rows.some((row) => row[name] === null) ? [{ label: "No figure", filter: { [name]: "none" } }] : []);
  const bands = [...BAND_NAMES.map((label, n) => ({ label, filter: { band: String(n) } })), total({ band: "any" })];
  const profiles = [...present.map((profile) => ({ label: profileName(profile), filter: { profile } })), total({ profile: "any" })];
  const states = [...grouped(shown.rows, (row) => row.place.state).keys()].map((id) => ({ label: placeById.get(id).name, filter: { in: id } }));
  if (states.length > 1) states.push(total({}));
  const units = `${capital(UNIT)}s by`;
  const byState = UNIT === "state" ? units : `${units} state and`;
  const tables = [
    shown.has("tfr") && [`Table 1. ${byState} TFR`, "State", states, [...bands, ...unclassified("band")]],
    present.length && [`Table 2. ${units} profile and TFR`, "Profile", profiles, bands],
    present.length && [`Table 3. ${byState} profile`, "State", states, [...profiles, ...unclassified("profile")]],
  ];
  tables.forEach((parts, n) => {
    const table = byId(`table-${n + 1}`);
    table.replaceChildren();
    table.closest("details").hidden = !parts;
    if (parts) fillCrossTab(table, shown, ...parts);
  });
}

function fillCrossTab(table, shown, title, corner, lines, columns) {
  byId(table.id + "-title").textContent = [title, shown.when, ...shown.qualifiers].filter(Boolean).join(", ");
  const head = table.createTHead().insertRow();
  for (const label of [corner, ...columns.map((column) => column.label)]) element("th", label, head).scope = "col";
  const body = table.createTBody();
  for (const { label, filter } of lines) {
    const line = Object.assign(body.insertRow(), { className: label === "Total" && !filter.in ? "total" : "" });
    const rows = shown.rows.filter((row) => passes(row, filter));
    element("th", label, line).scope = "row";
    for (const column of columns) {
      const count = rows.filter((row) => passes(row, column.filter)).length;
      if (!count) element("td", "0", line).className = "zero";
      else element("button", wholeNumber(count), line.insertCell()).onclick = () => openCount({ ...filter, ...column.filter });
    }
  }
}

function openCount(filter) {
  choose({ ...NO_FILTER, ...filter });
  byId("list-title").focus();
  byId("list-section").scrollIntoView();
}
