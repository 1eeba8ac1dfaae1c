// The search boxes: ARIA comboboxes over the places that have a brief.
const MOST_FOUND = 8;
const LEAST_LIKENESS = 0.75; // as in `fertility show`
const [EXACT, BEGINS, CONTAINS, WITHIN, NEAR, NO_MATCH] = [0, 1, 2, 3, 4, 5];
const LEVELS = ["country", "state", "district"];
const nameKeys = new Map();

// Like etl.places.names.key: accents go only from Latin letters, since other marks are vowels.
function nameKey(text) {
  const folded = text.toLowerCase().normalize("NFKD").replaceAll("&", "and");
  return folded.replace(/([a-z])[\u0300-\u036f]+/g, "$1").replace(/[^\p{L}\p{N}\p{M}]/gu, "");
}

function namesOf(area) {
  if (!nameKeys.has(area)) {
    const names = [area.name, ...area.aliases, ...(area.level === "country" ? ["country"] : [])];
    nameKeys.set(area, names.map((name) => ({ name, key: nameKey(name) })));
  }
  return nameKeys.get(area);
}

// Edits that turn one into the other. Swapping two neighbours counts as one.
function editDistance(a, b) {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] !== b[j - 1]));
      if (i > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}

function closeness(wanted, key) {
  if (key === wanted) return EXACT;
  if (key.startsWith(wanted)) return BEGINS;
  if (key.includes(wanted)) return CONTAINS;
  const allowed = (1 - LEAST_LIKENESS) * Math.max(wanted.length, key.length);
  return Math.abs(key.length - wanted.length) <= allowed && editDistance(wanted, key) <= allowed ? NEAR : NO_MATCH;
}

function closestName(wanted, area) {
  const ranked = namesOf(area).map(({ name, key }) => ({ area, name, rank: closeness(wanted, key) }));
  return ranked.reduce((best, next) => (next.rank < best.rank ? next : best));
}

// The words as one name, and as a name with its state or country at either end.
function readings(typed) {
  const words = typed.split(/[\s,;:/()]+/).map(nameKey).filter(Boolean);
  const found = words.length ? [[words.join(""), ""]] : [];
  for (let end = 1; end < words.length; end++) {
    const [first, last] = [words.slice(0, end).join(""), words.slice(end).join("")];
    found.push([first, last], [last, first]);
  }
  return found;
}

function matchOf(area, readingsOfTyped) {
  const wider = areasById.get(area.stateId ?? "country");
  let best = { area, name: area.name, rank: NO_MATCH };
  for (const [wanted, holder] of readingsOfTyped) {
    const holderRank = holder ? closestName(holder, wider).rank : EXACT;
    if (holderRank === CONTAINS || holderRank === NO_MATCH) continue;
    const match = closestName(wanted, area);
    match.rank = Math.max(match.rank, holderRank);
    if (match.rank < best.rank) best = match;
    if (!holder && area.stateId && namesOf(wider).some(({ key }) => key === wanted)) best.rank = Math.min(best.rank, WITHIN);
  }
  return best;
}

// The best first. Near misses are offered only where nothing else matches.
function findPlaces(typed) {
  const all = readings(typed);
  const matches = report.areas
    .map((area) => (area.id === typed.trim() ? { area, name: area.name, rank: EXACT } : matchOf(area, all)))
    .filter((match) => match.rank !== NO_MATCH)
    .sort((a, b) => a.rank - b.rank || LEVELS.indexOf(a.area.level) - LEVELS.indexOf(b.area.level));
  if (matches[0]?.rank !== NEAR) return matches.filter((match) => match.rank !== NEAR);
  const distance = (match) => editDistance(all[0][0], nameKey(match.name));
  return matches.sort((a, b) => distance(a) - distance(b));
}

// The one place that Enter may open unasked.
function clearMatch(matches) {
  const exact = matches.filter((match) => match.rank === EXACT);
  const candidates = exact.length ? exact : matches;
  return candidates.length === 1 && candidates[0].rank !== NEAR ? candidates[0] : undefined;
}

function findingsInWords(typed, matches) {
  const namesakes = matches.filter((match) => match.rank === EXACT).length;
  if (!typed.trim()) return "";
  if (!matches.length) return "No name matches. Try fewer letters.";
  if (matches[0].rank === NEAR) return "No place has that name. Perhaps you mean:";
  if (namesakes > 1) return `${namesakes} places have that name. Choose one:`;
  return matches.length > MOST_FOUND ? `The first ${MOST_FOUND} of ${matches.length} places:` : "";
}

function connectSearch(input, listId, choose) {
  const panel = Object.assign(element("div", "", input.parentNode), { className: "offers" });
  const status = Object.assign(element("p", "", panel), { className: "quiet" });
  const list = Object.assign(element("ul", "", panel), { id: listId });
  panel.addEventListener("mousedown", (event) => event.preventDefault()); // it shows only while the box has the focus
  const set = (node, attributes) => Object.entries(attributes).forEach((pair) => node.setAttribute(...pair));
  set(status, { role: "status" });
  set(list, { role: "listbox", "aria-label": "Places" });
  set(input, { role: "combobox", "aria-autocomplete": "list", "aria-controls": listId, autocomplete: "off", spellcheck: false });
  let [matches, active] = [[], -1];

  function activate(number) {
    active = number;
    [...list.children].forEach((option, own) => set(option, { "aria-selected": own === active }));
    set(input, { "aria-activedescendant": list.children[active]?.id ?? "" });
    list.children[active]?.scrollIntoView({ block: "nearest" });
  }

  function offer(typed) {
    matches = findPlaces(typed);
    status.textContent = findingsInWords(typed, matches);
    list.replaceChildren();
    matches.slice(0, MOST_FOUND).forEach(({ area, name }, number) => {
      const option = element("li", "", list);
      set(option, { role: "option", id: `${listId}-${number}` });
      element("b", fullName(area), option);
      const details = [name !== area.name && `also ${name}`, area.level, area.tfr[0] !== null && `TFR ${area.tfr[0].toFixed(2)}${whenShown()}`];
      element("span", details.filter(Boolean).join(" · "), option);
      option.addEventListener("click", () => open(area));
    });
    list.hidden = !matches.length;
    set(input, { "aria-expanded": !list.hidden });
    activate(-1);
  }

  function open(area) {
    offer((input.value = ""));
    choose(area);
  }

  input.addEventListener("input", () => offer(input.value));
  input.addEventListener("keydown", (event) => {
    if (event.isComposing || !["ArrowDown", "ArrowUp", "Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") return offer((input.value = ""));
    const count = list.children.length;
    if (!count) return;
    if (event.key === "ArrowDown") return activate((active + 1) % count);
    if (event.key === "ArrowUp") return activate((active < 1 ? count : active) - 1);
    const match = matches[active] ?? clearMatch(matches);
    if (match) open(match.area);
    else activate(0);
  });
  offer("");
}

function connectFinder() {
  const search = document.getElementById("search");
  if (search) connectSearch(search, "found", (area) => (location.hash = linkTo(area.id)));
  connectSearch(document.getElementById("compare-search"), "compare-found", addToComparison);
}
