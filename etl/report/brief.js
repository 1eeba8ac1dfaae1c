// One area's brief, which takes the place of the report while the address names that area.
const briefs = report.briefs;
const areasById = new Map(report.areas.map((area) => [area.id, area]));
const COUNTRY = { id: "country", name: "Country" };
const [LARGEST_TYPE, SMALLEST_TYPE] = [10.5, 6];
const PAGE_PIXELS = 920; // within the margins of US Letter, which is shorter than A4
const briefViews = [];

function linkTo(areaId) {
  return "#" + encodeURI(areaId);
}

function linkedArea() {
  try {
    return areasById.get(decodeURIComponent(location.hash.slice(1)));
  } catch {
    return undefined;
  }
}

function listFacts(area, list) {
  for (const [term, value] of area.facts) {
    element("dt", term, list);
    element("dd", value, list);
  }
}

function rowsOf(lists, whose, name) {
  return (lists ?? []).map(([x, value, low = null, high = null, projected = 0]) => (
    { x, value, low, high, projected, whose, name }
  ));
}

// A calendar year is drawn at its number. The last one observed starts the dashed line as well.
function trendRows(lists, whose, name) {
  const rows = rowsOf(lists, whose, name).map((row) => ({ ...row, x: row.x - 0.5 }));
  const first = rows.findIndex((row) => row.projected);
  return first > 0 ? [...rows, { ...rows[first - 1], projected: 1 }] : rows;
}

function briefFigures(area) {
  const state = { id: area.stateId, name: area.state };
  const beside = briefs.trends[state.id] ? state : COUNTRY;
  const compared = (table, wider, toRows) => ({
    rows: table[area.id] && [...toRows(table[wider.id], "wider", wider.name), ...toRows(table[area.id], "own", area.name)],
    key: [["own", area.name], ...(table[wider.id] ? [["wider", wider.name]] : [])],
  });
  const trend = compared(briefs.trends, beside, trendRows);
  const ages = compared(briefs.schedules, COUNTRY, rowsOf);
  const gap = { rows: area.gap && rowsOf(area.gap.bars), key: [] };
  const has = (figure, field) => figure.rows?.some((row) => row[field]);
  const sentences = (...parts) => parts.filter(Boolean).join(" ");
  trend.caption = sentences(
    `${briefs.trendSource}.`,
    has(trend, "high") && "Bands are 95% intervals.",
    has(trend, "projected") && "Dashed years are projected.",
    briefs.trendIsOfTfr && "The grey line is replacement.",
  );
  ages.caption = sentences(`Yearly rates by age, ${briefs.schedulePeriod}.`, has(ages, "high") && "Bands are 95% intervals.");
  gap.caption = sentences(area.gap?.caption, has(gap, "high") && "Lines are 95% intervals.", area.gap?.hasResidual && briefs.residual);
  return { trend, ages, gap };
}

function fillIndicators(area, section) {
  const columns = [area, { id: area.stateId, name: area.state }, COUNTRY].filter((place) => briefs.indicators[place.id]);
  section.hidden = columns[0] !== area;
  const [head, body] = [section.querySelector("thead tr"), section.querySelector("tbody")];
  head.replaceChildren();
  body.replaceChildren();
  element("th", `Survey of ${briefs.indicatorPeriod}`, head);
  for (const place of columns) element("th", place.name, head).scope = "col";
  briefs.indicatorNames.forEach((name, number) => {
    const row = element("tr", "", body);
    element("th", name, row).scope = "row";
    for (const place of columns) {
      const value = briefs.indicators[place.id][number];
      element("td", place === area ? value : value.replace(/ \(.*\)/, ""), row);
    }
  });
}

async function showBrief(area) {
  const brief = document.getElementById("brief");
  const part = (name) => brief.querySelector(`[data-part="${name}"]`);
  part("name").textContent = fullName(area);
  part("paragraph").textContent = area.paragraph;
  part("facts").replaceChildren();
  listFacts(area, part("facts"));
  part("cautions").replaceChildren();
  for (const caution of area.cautions) element("li", caution, part("cautions"));
  fillIndicators(area, part("indicators"));
  briefViews.splice(0).forEach((view) => view.finalize());
  const figures = Object.entries(briefFigures(area));
  for (const [name, figure] of figures) part(name).hidden = !figure.rows;
  for (const [name, figure] of figures.filter(([, figure]) => figure.rows)) {
    const key = part(name).querySelector(".key");
    key.replaceChildren();
    for (const [whose, label] of figure.key) element("span", label, key).className = whose;
    part(name).querySelector("figcaption").textContent = figure.caption;
    const spec = briefs.charts[name];
    const filled = { ...spec, datasets: { ...spec.datasets, rows: figure.rows } };
    briefViews.push(await embed(part(name).querySelector(".drawing"), filled));
  }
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

function fullName(area) {
  return area.name === area.state ? area.name : area.name + ", " + area.state;
}

function connectBrief() {
  document.getElementById("print").addEventListener("click", () => print());
  addEventListener("beforeprint", fitToOnePage);
  addEventListener("afterprint", () => document.getElementById("brief").classList.remove("sheet"));
}
