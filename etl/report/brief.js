// One place's brief, which takes the place of the report while the address names that place.
const briefs = report.briefs;
const areasById = new Map(report.areas.map((area) => [area.id, area]));
const [LARGEST_TYPE, SMALLEST_TYPE] = [10.5, 6];
const PAGE_PIXELS = 920; // within the margins of US Letter, which is shorter than A4
const SHAPES = Object.entries({
  circle: "●", square: "■", "triangle-up": "▲", diamond: "◆", cross: "✚", "triangle-down": "▼", "triangle-left": "◄", "triangle-right": "►",
});
const briefViews = [];

function linkTo(areaId) {
  return "#" + encodeURI(areaId);
}

// The place that the address names, or the comparison of several.
function linkedArea() {
  let named;
  try {
    named = decodeURIComponent(location.hash.slice(1));
  } catch {
    return undefined;
  }
  return named.startsWith(COMPARE) ? comparisonOf(named.slice(COMPARE.length).split(",")) : areasById.get(named);
}

function fullName(area) {
  return area.level === "district" && area.name !== area.state ? area.name + ", " + area.state : area.name;
}

function whenShown(word = " in ") {
  return briefs.period === "not stated" ? "" : word + briefs.period + (briefs.isProjected ? " (projected)" : "");
}

function sentences(...parts) {
  return parts.filter(Boolean).join(" ");
}

// A text comes as the number of its wording, and then what fills the gaps in that wording.
function unpacked(part) {
  if (typeof part[0] !== "number") return part.map(unpacked);
  return briefs.wordings[part[0]].map((piece, gap) => (gap ? part[gap] : "") + piece).join("");
}

function textsOf(area) {
  return Object.fromEntries(Object.entries(briefs.texts[area.id]).map(([name, part]) => [name, unpacked(part)]));
}

function nameTerm(tag, term, parent) {
  const made = element(tag, term, parent);
  if (term.startsWith(" ")) made.className = "part";
  if (Object.hasOwn(briefs.terms, term)) element("small", briefs.terms[term], made);
  return made;
}

function listFacts(facts, section) {
  const list = section.querySelector("dl");
  section.hidden = !facts;
  list.replaceChildren();
  for (const [term, value] of facts ?? []) {
    nameTerm("dt", term, list);
    element("dd", value, list);
  }
}

function listTexts(texts, tag, holder) {
  holder.replaceChildren();
  for (const text of texts ?? []) element(tag, text, holder);
}

function rowsOf(lists, line) {
  return (lists ?? []).map(([x, value, low = null, high = null, projected = 0]) => ({ ...line, x, value, low, high, projected }));
}

function hasAny(figure, field) {
  return figure.rows.some((row) => row[field]);
}

// A calendar year is drawn at its number. The last one observed starts the dashed line as well.
function trendRows(line) {
  const rows = rowsOf(briefs.trends[line.id], line).map((row) => (
    { ...row, x: row.x - 0.5, when: Math.floor(row.x) + (row.projected ? " (projected)" : "") }
  ));
  const first = rows.findIndex((row) => row.projected);
  return first > 0 ? [...rows, { ...rows[first - 1], projected: 1 }] : rows;
}

function trendFigure(lines, points) {
  const drawn = lines.filter((line) => briefs.trends[line.id]);
  const sources = [...new Set(points.map(([source]) => source))];
  const shapeOf = (source) => SHAPES[sources.indexOf(source) % SHAPES.length];
  const rows = [...drawn].reverse().flatMap(trendRows);
  for (const [name, when, year, value] of points) rows.push({ whose: "source", name, when, x: year - 0.5, value, shape: shapeOf(name)[0] });
  const figure = { rows, key: [...drawn, ...sources.map((source) => ({ name: `${shapeOf(source)[1]} ${source}` }))] };
  if (hasAny(figure, "projected")) figure.key.push({ name: "Projected", colour: "#555", isDashed: true });
  figure.caption = sentences(
    `${briefs.trendSource}.`,
    hasAny(figure, "high") && "Bands are 95% intervals.",
    points.length && `Points are ${briefs.pointsAreSources ? "its sources' own figures" : "other datasets' figures"}, each with its own errors.`,
    briefs.trendIsOfTfr && "The grey line is replacement.",
  );
  return figure;
}

function agesFigure(lines) {
  const key = lines.filter((line) => briefs.schedules[line.id]);
  const figure = { rows: [...key].reverse().flatMap((line) => rowsOf(briefs.schedules[line.id], line)), key };
  figure.caption = sentences(`Yearly rates by age, ${briefs.schedulePeriod}.`, hasAny(figure, "high") && "Bands are 95% intervals.");
  return figure;
}

function briefFigures(area, texts) {
  const beside = (widerId) => [
    { id: area.id, whose: "own", name: area.name, colour: PLACE_COLOURS[0] },
    ...(widerId === area.id ? [] : [{ id: widerId, whose: "wider", name: widerName(area, widerId), colour: PLACE_COLOURS[1] }]),
  ];
  const gap = { rows: area.level === "country" ? [] : rowsOf(briefs.gaps[area.id]), key: [] };
  gap.caption = sentences(texts.gapCaption, hasAny(gap, "high") && "Lines are 95% intervals.", gap.rows.some((row) => row.x.startsWith("Residual")) && briefs.residual);
  return {
    trend: briefs.trends[area.id] && trendFigure(beside(briefs.trends[area.stateId] ? area.stateId : "country"), briefs.points[area.id] ?? []),
    ages: briefs.schedules[area.id] && agesFigure(beside("country")),
    gap,
  };
}

function widerName(area, widerId) {
  const wider = areasById.get(widerId);
  return shortName(wider, [area, wider]);
}

function widerPlaces(area) {
  return [area.stateId, "country"].filter((id) => id !== area.id).map((id) => areasById.get(id)).filter(Boolean);
}

function emptyTable(section) {
  const parts = [section.querySelector("thead tr"), section.querySelector("tbody")];
  parts.forEach((part) => part.replaceChildren());
  return parts;
}

function fillIndicators(places, section) {
  const columns = places.filter((place) => briefs.indicators[place.id]);
  section.hidden = columns[0] !== places[0];
  const [head, body] = emptyTable(section);
  section.querySelector("p span").textContent = briefs.otherIndicators ?? "";
  element("th", `Survey of ${briefs.indicatorPeriod}`, head);
  for (const place of columns) element("th", shortName(place, columns), head).scope = "col";
  briefs.indicatorNames.forEach((name, number) => {
    const row = element("tr", "", body);
    element("th", name, row).scope = "row";
    for (const place of columns) {
      const value = briefs.indicators[place.id][number];
      element("td", place === places[0] || linkedArea().places ? value : value.replace(/ \(.*\)/, ""), row);
    }
  });
}

// A state's districts, or the country's states, from the highest TFR down.
function fillMembers(area, section) {
  const isMember = (other) => (area.level === "country" ? other.level === "state" : other.stateId === area.id);
  const members = report.areas.filter(isMember).sort((a, b) => (b.tfr[0] ?? -1) - (a.tfr[0] ?? -1));
  const list = section.querySelector("ol");
  section.hidden = !members.length;
  section.querySelector("h2").textContent = `Its ${members[0]?.level}s` + (members[0]?.tfr[0] === null ? "" : `, by TFR${whenShown()}`);
  list.replaceChildren();
  for (const member of members) {
    const item = element("li", "", list);
    element("a", member.name, item).href = linkTo(member.id);
    element("span", member.tfr[0]?.toFixed(2) ?? "", item);
  }
}

async function drawFigure(holder, name, figure) {
  const legend = holder.querySelector(".legend");
  legend.replaceChildren();
  for (const { name: label, colour, isDashed } of figure.key) {
    const entry = element("span", label, legend);
    if (colour) entry.style.setProperty("--line", `3px ${isDashed ? "dotted" : "solid"} ${colour}`);
  }
  holder.querySelector("figcaption").textContent = figure.caption;
  const spec = briefs.charts[name];
  briefViews.push(await embed(holder.querySelector(".drawing"), { ...spec, datasets: { ...spec.datasets, rows: figure.rows } }));
}

// From a state or one of its districts, the view of that state.
function linkToMap(area, holder) {
  const state = placeById.get(area.stateId ?? area.id);
  holder.hidden = UNIT !== "district" || state?.level !== "state";
  if (holder.hidden) return;
  const href = viewLink(settle({ ...selection?.chosen, ...NO_FILTER, place: state.id }));
  Object.assign(holder.firstChild, { href, textContent: `Explore the districts of ${state.name}` });
}

async function showBrief(area) {
  const part = (name) => document.querySelector(`#brief [data-part="${name}"]`);
  const { places } = area;
  const texts = places ? comparisonTexts(area) : textsOf(area);
  part("name").textContent = fullName(area);
  part("wider").replaceChildren();
  for (const wider of places ? [] : widerPlaces(area).reverse()) element("a", wider.name, part("wider")).href = linkTo(wider.id);
  part("paragraph").textContent = texts.paragraph;
  part("summary").textContent = texts.summary ?? "";
  linkToMap(area, part("map"));
  listTexts([texts.trust ?? []].flat(), "p", part("trust"));
  listFacts(texts.facts, part("facts"));
  listFacts(texts.others, part("others"));
  listTexts(texts.notes, "li", part("notes").querySelector("ul"));
  part("notes").hidden = !texts.notes;
  listTexts(texts.cautions, "li", part("cautions"));
  part("compared").hidden = !places;
  if (places) fillCompared(places, part("compared"));
  document.getElementById("compare-search").parentNode.hidden = places?.length === MOST_COMPARED;
  fillMembers(area, part("members"));
  fillIndicators(places ?? [area, ...widerPlaces(area)], part("indicators"));
  briefViews.splice(0).forEach((view) => view.finalize());
  const figures = places ? comparisonFigures(places) : briefFigures(area, texts);
  const names = Object.keys(briefs.charts);
  for (const name of names) part(name).hidden = !figures[name]?.rows.length || !byId("library").firstChild;
  for (const name of names.filter((name) => !part(name).hidden)) await drawFigure(part(name), name, figures[name]);
}

// Long cautions are set in smaller type, not left out.
function fitToOnePage() {
  const brief = document.getElementById("brief");
  brief.classList.add("sheet");
  for (let points = LARGEST_TYPE; points >= SMALLEST_TYPE; points -= 0.25) {
    brief.style.setProperty("--type", points + "pt");
    if (brief.offsetHeight <= PAGE_PIXELS) break;
  }
}

function connectBrief() {
  document.getElementById("print").addEventListener("click", () => print());
  addEventListener("beforeprint", fitToOnePage);
  addEventListener("afterprint", () => document.getElementById("brief").classList.remove("sheet"));
}
