// The controls, which redraw every part of the view together.
const NO_FILTER = { band: "", profile: "", in: "" };
const OPTION_NAMES = {
  series: (number) => capital(atlas.series[number].label),
  place: (id) => placeById.get(id).name,
  measure: (name) => MEASURES[name].name,
  from: (period) => (period === OTHER_DATASET ? `${atlas.compared.ends.join(" to ")} (two sources)` : selection.marked(period)),
  residence: (name) => (name === "all" ? "Rural and urban" : capital(name)),
  level: (source) => (source === "own" ? "All sources" : capital(selection.series.levels[source].name)),
};
let selection = null;

function showView(asked) {
  const focused = document.activeElement.id;
  selection = new Shown(settle(asked));
  const [lead, ...rest] = viewHeadline(selection);
  const texts = { heading: viewHeading(selection), lead, detail: rest.join(" "), trust: trustOf(selection), "level-note": levelNote(selection) };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  document.title = texts.heading;
  byId("ranges").hidden = !selection.has("low");
  byId("place-brief").replaceChildren();
  if (hasBrief(selection.chosen.place)) briefLink(selection.whole.place, `Read the brief on ${selection.whole.place.name.replace("The c", "the c")}`, byId("place-brief"));
  drawControls(selection);
  drawMap(selection);
  drawList(selection);
  drawCrossTabs(selection);
  drawFolds();
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

function drawControls(shown) {
  for (const [key, nameOf] of Object.entries(OPTION_NAMES)) {
    const select = byId("choose-" + key);
    // The default comes first as well as in its place.
    const options = optionsOf(key, shown.chosen).filter((one, n, all) => all.lastIndexOf(one) === n);
    const listed = shown.chosen.series + options;
    if (select.dataset.listed !== listed) select.replaceChildren(...options.map((one) => new Option(nameOf(one), one)));
    select.dataset.listed = listed;
    select.value = shown.chosen[key];
    select.parentNode.hidden = options.length < 2;
  }
  const slider = byId("choose-year");
  slider.max = shown.series.periods.length - 1;
  slider.value = shown.year;
  slider.parentNode.hidden = shown.series.periods.length < 2;
  byId("year").textContent = slider.ariaValueText = shown.when;
}

function choose(changes) {
  showView({ ...selection.chosen, ...changes });
  remember();
}

function remember() {
  const link = viewLink(selection.chosen);
  byId("unknown-link").hidden = true;
  if (link !== (location.hash || "#")) history.pushState(null, "", link);
}

function connectView() {
  const resets = { place: NO_FILTER, measure: { sort: "" }, series: { year: null, from: null } };
  for (const key of Object.keys(OPTION_NAMES)) {
    byId("choose-" + key).addEventListener("change", (event) => choose({ ...resets[key], [key]: event.target.value }));
  }
  // A drag redraws at each year, but leaves one entry in the history.
  const year = (event) => ({ year: selection.series.periods[event.target.value] });
  byId("choose-year").addEventListener("input", (event) => showView({ ...selection.chosen, ...year(event) }));
  byId("choose-year").addEventListener("change", remember);
  byId("unfilter").addEventListener("click", () => openCount({}));
  byId("download").addEventListener("click", () => downloadList(selection));
  byId("whole-list").addEventListener("click", () => {
    isListWhole = true;
    drawList(selection);
    byId("list").tBodies[0].rows[FIRST_ROWS].querySelector("a")?.focus();
  });
  connectMap();
}
