// The map, or bars or blocks where there are no shapes, with its key and tooltip.
const MOST_BARS = 80;
const LABEL_PIXELS = 11;
const FEW_DISTRICTS = 6;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const mapMarks = new Map();
let pointedAt = null;
let isTouched = false;

function shape(tag, attributes, parent) {
  const made = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function drawMap(shown) {
  const measure = MEASURES[shown.chosen.measure];
  const classes = measure.classes(shown);
  const classOf = (row) => classes.find((one) => one.holds(row)) ?? NO_FIGURE;
  const hasShapes = shown.rows.some((row) => atlas.shapes?.districts[row.place.id]);
  const draw = hasShapes ? drawShapes : shown.rows.length <= MOST_BARS || UNIT === "state" ? drawBars : drawBlocks;
  const caption = draw(shown, (row) => classOf(row).colour);
  const name = shown.chosen.measure;
  byId("map-figure").hidden = !shown.rows.length;
  byId("map-title").textContent = [measure.title(shown), name !== "change" && shown.when].filter(Boolean).join(", ");
  byId("map-key").replaceChildren();
  byId("map-key").classList.toggle("stacked", name === "profile");
  for (const one of [...classes, ...(shown.rows.some((row) => classOf(row) === NO_FIGURE) ? [NO_FIGURE] : [])]) {
    const entry = element("span", one.label, byId("map-key"));
    entry.prepend(swatch(one.colour));
  }
  const noisy = shown.series.isNoisy && "Single years are noisy, so a colour may change by chance.";
  byId("map-caption").textContent = [measure.meaning, name === "change" && changeNote(shown), noisy, caption, sourceLine(shown)].filter(Boolean).join(" ");
  showTip(pointedAt);
}

function swatch(colour) {
  const made = document.createElement("i");
  made.style.background = colour;
  return made;
}

function emptyMap(form) {
  mapMarks.clear();
  byId("map").replaceChildren();
  byId("map").className = form;
  delete byId("map").dataset.place;
  return byId("map");
}

function addMark(mark, row) {
  mark.dataset.area = row.place.id;
  mapMarks.set(row.place.id, mark);
  return mark;
}

// The shapes are made once for a place. A change of year only colours them.
function drawShapes(shown, colourOf) {
  const { kind, districts } = atlas.shapes;
  const drawn = shown.rows.filter((row) => districts[row.place.id]);
  if (byId("map").dataset.place !== shown.chosen.place) outline(shown.chosen.place, drawn);
  for (const row of drawn) mapMarks.get(row.place.id).setAttribute("fill", colourOf(row));
  const absent = shown.rows.length - drawn.length;
  return (absent ? `The map leaves out ${countOf(absent, UNIT)} with no shape, which the table has. ` : "")
    + (kind === "tiles" ? `Each cell is one ${UNIT}, near its true place. Cells show neither size nor borders.` : "Boundaries are as in the file loaded, and imply no position on any border.");
}

function outline(placeId, rows) {
  const { box, districts, states, kind } = atlas.shapes;
  const [x, y, width, height] = states[placeId]?.box ?? box;
  const margin = Math.max(Math.max(width, height) * 0.04, (box[2] / 8 - Math.max(width, height)) / 2 * (kind === "tiles"));
  const holder = emptyMap(kind);
  holder.dataset.place = placeId;
  const svg = shape("svg", { viewBox: [x - margin, y - margin, width + 2 * margin, height + 2 * margin].join(" "), "aria-hidden": true }, holder);
  const others = Object.entries(states).filter(([id]) => placeId !== "country" && id !== placeId);
  for (const [, state] of others) shape("path", { d: state.border, class: "beyond" }, svg);
  for (const row of rows) addMark(shape("path", { d: districts[row.place.id] }, svg), row);
  const own = Object.entries(states).filter(([id]) => ["country", id].includes(placeId) && placeById.has(id));
  for (const [, state] of own) shape("path", { d: state.border, class: "border" }, svg);
  shape("path", { id: "pointed" }, svg);
  const boxOf = (row) => mapMarks.get(row.place.id).getBBox();
  if (placeId !== "country") return writeNames(svg, rows.map((row) => [row.place.name, middleOf(boxOf(row))]));
  const boxes = rows.map((row) => ({ state: row.place.state, box: boxOf(row) }));
  const names = own.sort(([, a], [, b]) => b.box[2] * b.box[3] - a.box[2] * a.box[3]).map(([id, state]) => {
    const others = boxes.filter((one) => one.state !== id).map((one) => one.box);
    const isSmall = boxes.length - others.length <= FEW_DISTRICTS && boxes.length > MOST_BARS;
    return [placeById.get(id).name, state.label, isSmall && others];
  });
  writeNames(svg, names);
}

const middleOf = (box) => [box.x + box.width / 2, box.y + box.height / 2];

const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

// A name that would cover another is moved, or else left to the tooltip. A small state's is
// written beside it, clear of its neighbours, whose name it would otherwise seem to be.
function writeNames(svg, names) {
  const size = (svg.getBoundingClientRect().width < 450 ? 0.8 : 1) * LABEL_PIXELS / svg.getScreenCTM().a;
  const frame = svg.viewBox.baseVal;
  const taken = [];
  for (const [name, [x, y], neighbours] of names) {
    const lines = name.length > 9 ? name.match(/\S.{0,9}(?=\s|$)|\S+/g) : [name];
    const [width, height] = [0.52 * size * Math.max(...lines.map((line) => line.length)), size * lines.length];
    const [aside, above] = [width / 2 + size, height / 2 + size];
    const moves = neighbours
      ? [[-aside, 0], [aside, 0], [0, -above], [0, above], [0, 0]]
      : [[0, 0], [0, size * 0.7], [0, -size * 0.7], [0, size * 1.2], [size, size * 0.7]];
    const box = moves
      .map(([right, down]) => ({ x: Math.min(Math.max(x + right - width / 2, frame.x), frame.x + frame.width - width), y: y + down - height / 2, width, height }))
      .find((own) => ![...taken, ...(neighbours || [])].some((other) => overlap(own, other)));
    if (!box) continue;
    taken.push(box);
    const text = shape("text", { "font-size": size, "stroke-width": size / 4 }, svg);
    lines.forEach((line, n) => {
      shape("tspan", { x: box.x + width / 2, y: box.y + size * (n + 0.8) }, text).textContent = line + (n < lines.length - 1 ? " " : "");
    });
  }
}

function drawBars(shown, colourOf) {
  const holder = emptyMap("bars");
  const name = shown.chosen.measure === "profile" ? "tfr" : shown.chosen.measure;
  const longest = Math.max(...shown.rows.map((row) => Math.abs(row[name])));
  for (const row of sortedBy(shown.rows, (one) => one[name], -1)) {
    const line = addMark(element("div", "", holder), row);
    element("span", shown.chosen.place === "country" ? placeName(row.place) : row.place.name, line);
    const bar = element("span", row[name] === null ? "No figure" : MEASURES[name].print(row[name], shown), line);
    bar.prepend(swatch(colourOf(row)));
    bar.firstChild.style.width = `${(75 * Math.abs(row[name])) / (longest || 1)}%`;
  }
  return shown.chosen.measure === "profile" ? "Bars are as long as TFR." : "";
}

function drawBlocks(shown, colourOf) {
  const holder = emptyMap("blocks");
  for (const [state, rows] of grouped(shown.rows, (row) => row.place.state)) {
    const line = element("div", "", holder);
    element("span", placeById.get(state).name, line);
    const blocks = element("span", "", line);
    for (const row of rows) addMark(blocks.appendChild(swatch(colourOf(row))), row);
  }
  return `Each block is a ${UNIT}, in the order of their names. No boundaries are loaded for a map.`;
}

function showTip(areaId) {
  const [tip, mark] = [byId("tip"), mapMarks.get(areaId)];
  pointedAt = mark ? areaId : null;
  tip.hidden = !mark;
  byId("pointed")?.setAttribute("d", mark?.getAttribute("d") ?? "");
  if (!mark) return;
  const row = selection.row(placeById.get(areaId));
  const name = selection.chosen.measure;
  tip.replaceChildren();
  briefLink(row.place, placeName(row.place), element("b", "", tip));
  element("div", [selection.when, ...selection.qualifiers].filter(Boolean).join(", "), tip);
  for (const one of new Set([...(selection.has("tfr") ? ["tfr"] : []), name])) {
    const label = { tfr: "TFR", profile: "Profile" }[one] ?? MEASURES[one].title(selection);
    element("div", `${label}: ${inWords(one, row, selection)}`, tip);
  }
  if (name === "change" && row.joined) element("div", `This is for ${row.joined}, whose boundary did not change.`, tip);
  const [frame, box] = [tip.offsetParent.getBoundingClientRect(), mark.getBoundingClientRect()];
  const left = box.left + box.width / 2 - frame.left - tip.offsetWidth / 2;
  const isLow = box.bottom + tip.offsetHeight + 8 > innerHeight;
  tip.style.left = Math.max(0, Math.min(left, frame.width - tip.offsetWidth)) + "px";
  tip.style.top = (isLow ? box.top - tip.offsetHeight - 8 : box.bottom + 8) - frame.top + "px";
  tip.classList.toggle("touched", isTouched);
}

// The nearest mark in an arrow's direction, where a step aside counts for three ahead.
function markTowards([right, down]) {
  if (!pointedAt) return mapMarks.keys().next().value;
  const [x, y] = middleOf(mapMarks.get(pointedAt).getBoundingClientRect());
  let [nearest, least] = [pointedAt, Infinity];
  for (const [id, mark] of mapMarks) {
    const [otherX, otherY] = middleOf(mark.getBoundingClientRect());
    const ahead = (otherX - x) * right + (otherY - y) * down;
    const distance = ahead + 3 * Math.abs((otherX - x) * down + (otherY - y) * right);
    if (ahead > 0.5 && distance < least) [nearest, least] = [id, distance];
  }
  return nearest;
}

// A finger cannot hover, so its first tap shows the figures and its second opens the brief.
function connectMap() {
  const map = byId("map");
  const areaAt = (event) => event.target.closest("[data-area]")?.dataset.area;
  const open = (id) => hasBrief(id) && (location.hash = linkTo(id));
  map.addEventListener("pointerdown", (event) => (isTouched = event.pointerType !== "mouse"));
  map.addEventListener("pointerover", (event) => event.pointerType === "mouse" && showTip(areaAt(event)));
  map.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && showTip(null));
  map.addEventListener("click", (event) => (isTouched && areaAt(event) !== pointedAt ? showTip(areaAt(event)) : open(areaAt(event))));
  map.addEventListener("keydown", (event) => {
    if (event.key === "Enter") open(pointedAt);
    if (!ARROWS[event.key] || event.altKey) return;
    event.preventDefault();
    const next = markTowards(ARROWS[event.key]);
    mapMarks.get(next)?.scrollIntoView({ block: "nearest" });
    showTip(next);
  });
  addEventListener("keydown", (event) => event.key === "Escape" && showTip(null));
}
