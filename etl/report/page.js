"use strict";
const report = JSON.parse(document.getElementById("data").textContent);
const REPORT_TITLE = document.title;
let isReportDrawn = false;
let reportScroll = 0;

async function embed(holder, spec) {
  const autosize = { type: "fit-x", contains: "padding", resize: true };
  const sized = { ...spec, width: holder.clientWidth, autosize };
  return (await vegaEmbed(holder, sized, { renderer: "svg", actions: false })).view;
}

async function drawReport() {
  for (const [name, spec] of Object.entries(report.specs)) {
    const holder = document.getElementById(name);
    const { hasKey, aspect, steps } = spec.usermeta;
    if (hasKey) spec.config = { ...spec.config, legend: { disable: true } };
    if (aspect) {
      spec.height = Math.round(holder.clientWidth * aspect);
      spec.datasets.shapes = structuredClone(report.shapes);
    }
    const view = await embed(holder, spec);
    view.addEventListener("click", (event, item) => {
      if (areasById.has(item?.datum?.area_id)) location.hash = linkTo(item.datum.area_id);
    });
    if (steps) connectSlider(document.getElementById(name + "-step"), view, steps);
  }
}

function connectSlider(slider, view, steps) {
  const move = () => {
    slider.nextElementSibling.textContent = slider.ariaValueText = steps[slider.value];
    view.signal("step", slider.valueAsNumber).runAsync();
  };
  slider.addEventListener("input", move);
  move();
}

// Names are only ever set as text.
function element(tag, text, parent) {
  const made = parent.appendChild(document.createElement(tag));
  made.textContent = text;
  return made;
}

// Shows the brief that the address names, or else the report. A hidden chart has no width, so
// each is drawn only once it is shown.
async function route() {
  const area = linkedArea();
  const [whole, brief] = ["report", "brief"].map((id) => document.getElementById(id));
  if (!whole.hidden) reportScroll = scrollY;
  whole.hidden = Boolean(area);
  brief.hidden = !area;
  document.title = area ? "Fertility: " + fullName(area) : REPORT_TITLE;
  document.getElementById("vg-tooltip-element")?.classList.remove("visible");
  document.getElementById("unknown-link").hidden = Boolean(area) || !location.hash;
  scrollTo(0, area ? 0 : reportScroll);
  if (area) {
    await showBrief(area);
    brief.querySelector("h1").focus();
  } else if (!isReportDrawn) {
    isReportDrawn = true;
    await drawReport();
  }
  document.body.dataset.drawn = area?.id ?? "report";
}

function start() {
  connectFinder();
  connectBrief();
  history.scrollRestoration = "manual";
  let shown = route();
  addEventListener("hashchange", () => (shown = shown.then(route, route)));
}
