"use strict";
const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
let leftAt = { scroll: 0, focus: null };

// The chart library is run only when a chart is first wanted, so that the page opens sooner.
async function embed(holder, spec) {
  if (!window.vegaEmbed) element("script", byId("library").textContent, document.body);
  const autosize = { type: "fit-x", contains: "padding", resize: true };
  const sized = { ...spec, width: holder.clientWidth, autosize };
  return (await vegaEmbed(holder, sized, { renderer: "svg", actions: false })).view;
}

// Names are only ever set as text.
function element(tag, text, parent) {
  const made = parent.appendChild(document.createElement(tag));
  made.textContent = text;
  return made;
}

function hasBrief(areaId) {
  return areasById.has(areaId);
}

// Shows the brief that the address names, or else the view. What is hidden has no width, so
// each is drawn only once it is shown.
async function route() {
  const area = linkedArea();
  const [whole, brief] = [byId("report"), byId("brief")];
  const wasHidden = whole.hidden;
  if (!wasHidden) leftAt = { scroll: scrollY, focus: document.activeElement };
  whole.hidden = Boolean(area);
  brief.hidden = !area;
  byId("vg-tooltip-element")?.classList.remove("visible");
  if (area) {
    document.title = "Fertility: " + fullName(area);
    brief.querySelector("nav a").href = selection ? viewLink(selection.chosen) : "#";
    scrollTo(0, 0);
    await showBrief(area);
    brief.querySelector("h1").focus();
  } else {
    const asked = linkedChoice();
    // A view that has not changed is kept, so that the keyboard returns to where it was.
    if (!selection || viewLink(settle(asked ?? {})) !== viewLink(selection.chosen)) showView(asked ?? {});
    document.title = byId("heading").textContent;
    const isMet = asked && Object.entries(asked).every(([key, value]) => selection.chosen[key] === value);
    byId("unknown-link").hidden = Boolean(isMet);
    if (wasHidden) {
      leftAt.focus?.focus({ preventScroll: true });
      scrollTo(0, leftAt.scroll);
    }
  }
  document.body.dataset.drawn = area?.id ?? "report";
}

function start() {
  connectFinder();
  connectBrief();
  connectView();
  connectFolds();
  history.scrollRestoration = "manual";
  let shown = route();
  addEventListener("hashchange", () => (shown = shown.then(route, route)));
}
