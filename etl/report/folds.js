// The further charts, each drawn when its fold is opened.
const foldViews = new Map();
let foldsDrawn = Promise.resolve();

function drawFolds() {
  const draw = async () => {
    if (byId("report").hidden) return;
    for (const holder of document.querySelectorAll("details[open] .chart")) await drawChart(holder);
  };
  foldsDrawn = foldsDrawn.then(draw, draw);
}

// A chart with a picker turns to the place in view, if it has that place.
async function drawChart(holder) {
  const spec = report.specs[holder.id];
  const { hasKey, headings } = spec.usermeta;
  if (!foldViews.has(holder.id)) {
    if (hasKey) spec.config = { ...spec.config, legend: { disable: true } };
    const view = await embed(holder, spec);
    view.addEventListener("click", (event, item) => {
      if (hasBrief(item?.datum?.area_id)) location.hash = linkTo(item.datum.area_id);
    });
    const picker = holder.querySelector("select");
    if (picker) view.addSignalListener("chosen", (name, option) => nameChart(holder, headings?.[option]));
    foldViews.set(holder.id, { view, picker, first: picker?.value });
  }
  const drawn = foldViews.get(holder.id);
  const { place } = selection.whole;
  if (drawn.picker && drawn.place !== place) {
    const isListed = [...drawn.picker.options].some((option) => option.value === place.name);
    await drawn.view.signal("chosen", isListed ? place.name : drawn.first).runAsync();
  }
  drawn.place = place;
  holder.dataset.drawn = place.id;
}

function nameChart(holder, heading) {
  if (!heading) return;
  holder.parentNode.querySelector("h3").textContent = heading[0];
  holder.parentNode.querySelector("figcaption").textContent = heading[1];
}

function connectFolds() {
  for (const fold of document.querySelectorAll("details")) fold.addEventListener("toggle", drawFolds);
  // Paper cannot be unfolded, and a printed figure needs its sources.
  let unfolded = [];
  addEventListener("beforeprint", () => {
    unfolded = [...document.querySelectorAll(".always-printed:not([open])")];
    for (const fold of unfolded) fold.open = true;
  });
  addEventListener("afterprint", () => unfolded.forEach((fold) => (fold.open = false)));
}
