// The search box, which opens a place's brief.
const MOST_FOUND = 6;

function plain(text) {
  return text.normalize("NFKD").replace(/[\u0300-\u036f\s,]/g, "").toLowerCase();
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
    element("a", fullName(area), element("h3", "", card)).href = linkTo(area.id);
    element("p", area.opening, card);
    if (matches.length === 1) listFacts(area, element("dl", "", card));
  }
  if (!matches.length) element("p", "No name matches. Try fewer letters.", found);
  if (matches.length > MOST_FOUND) element("p", matches.length - MOST_FOUND + " more: keep typing.", found);
}

function connectFinder() {
  const search = document.getElementById("search");
  search?.addEventListener("input", () => find(search.value));
  search?.addEventListener("keydown", (event) => {
    if (event.key === "Enter") document.querySelector("#found a")?.click();
  });
}
