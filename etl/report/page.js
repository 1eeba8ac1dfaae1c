"use strict";
const report = JSON.parse(document.getElementById("data").textContent);
const MOST_FOUND = 6;

async function draw() {
  for (const [name, spec] of Object.entries(report.specs)) {
    const holder = document.getElementById(name);
    const width = holder.clientWidth;
    const sized = { ...spec, width, autosize: { type: "fit-x", contains: "padding", resize: true } };
    if (spec.usermeta.hasKey) sized.config = { ...spec.config, legend: { disable: true } };
    if (spec.usermeta.aspect) {
      sized.height = Math.round(width * spec.usermeta.aspect);
      sized.datasets = { ...spec.datasets, shapes: structuredClone(report.shapes) };
    }
    await vegaEmbed(holder, sized, { renderer: "svg", actions: false });
  }
  document.body.dataset.drawn = "true";
}

// Names are only ever set as text.
function element(tag, text, parent) {
  const made = parent.appendChild(document.createElement(tag));
  made.textContent = text;
  return made;
}

function plain(text) {
  return text.normalize("NFKD").replace(/[\u0300-\u036f\s]/g, "").toLowerCase();
}

function find(typed) {
  const found = document.getElementById("found");
  const wanted = plain(typed);
  found.replaceChildren();
  if (!wanted) return;
  const rank = (area) => (plain(area.name) === wanted ? 0 : plain(area.name).startsWith(wanted) ? 1 : 2);
  const matches = report.areas
    .filter((area) => plain(area.name + area.state).includes(wanted))
    .sort((a, b) => rank(a) - rank(b));
  for (const area of matches.slice(0, MOST_FOUND)) {
    const card = element("article", "", found);
    element("h3", area.name === area.state ? area.name : area.name + ", " + area.state, card);
    element("p", area.meaning, card);
    const facts = element("dl", "", card);
    for (const [term, value] of area.facts) {
      element("dt", term, facts);
      element("dd", value, facts);
    }
  }
  if (!matches.length) element("p", "No name matches. Try fewer letters.", found);
  if (matches.length > MOST_FOUND) element("p", matches.length - MOST_FOUND + " more: keep typing.", found);
}

document.getElementById("search")?.addEventListener("input", (event) => find(event.target.value));
draw();
