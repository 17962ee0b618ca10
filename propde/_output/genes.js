// Give each table of genes or sets a search box, and headings that sort. search.py writes the
// tables. Names are only ever read as text.
document.querySelectorAll(".propde-genes:not(.ready)").forEach(async (box) => {
  box.classList.add("ready");
  const bytes = Uint8Array.from(atob(box.dataset.columns), (letter) => letter.charCodeAt(0));
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const columns = await new Response(unpacked).json();
  const headings = [...box.querySelectorAll("thead th")];
  const kinds = headings.map((heading) => heading.className);
  const listed = Number(box.dataset.listed);
  const every = columns[0].map((_, row) => row); // a row is known by its number

  // Letter case, underscores and the versions of Ensembl ids do not count.
  const plain = (text) =>
    text.toLowerCase().replace(/(?<=\d{11})\.\d+/g, "").replace(/[\s_]+/g, " ").trim();
  const searched = columns.filter((_, j) => kinds[j] === "name");
  const names = every.map((row) => searched.map((column) => plain(column[row])).join("\n"));
  const allNames = names.join("\n");
  const rowsOf = new Map(); // each whole name, and each part of one like "TP53 /// TP63"
  for (const row of every) {
    const parts = names[row].split(/\s*(?:[\n|;]|\/\/\/|,(?! )|(?<=\d{11}) )\s*/);
    for (const name of new Set([...names[row].split("\n"), ...parts])) {
      if (!rowsOf.has(name)) rowsOf.set(name, []);
      rowsOf.get(name).push(row);
    }
  }
  const isWhole = (term) => rowsOf.has(plain(term));
  const isKnown = (term) => isWhole(term) || allNames.includes(plain(term));

  // Names may hold commas and spaces, so those part the terms only where they must.
  const atCommas = (line) => (isKnown(line) ? line : line.split(/[,;]/));
  const atSpaces = (term) => {
    const words = term.split(" ").filter(plain);
    return !isKnown(term) && words.some(isWhole) ? words : term;
  };
  const termsOf = (text) => {
    const terms = text.split(/[\r\n\t]/).flatMap(atCommas).flatMap(atSpaces);
    return [...new Set(terms.map((term) => term.trim()))].filter(plain);
  };

  // A single term also finds the names that contain it. In a list, only whole names count.
  const find = (terms) => {
    const whole = terms.flatMap((term) => rowsOf.get(plain(term)) ?? []);
    if (terms.length > 1) return new Set(whole);
    const part = plain(terms[0]);
    return new Set([...whole, ...every.filter((row) => names[row].includes(part))]);
  };

  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const hint = "Search for a name or an id, or paste a list";
  const search = make("textarea", { rows: 1, placeholder: hint, ariaLabel: hint, role: "searchbox" });
  const onlyListed = make("input", { type: "checkbox" });
  search.spellcheck = false;
  search.autocomplete = onlyListed.autocomplete = "off"; // or Back would refill them, unannounced
  const label = make("label", { hidden: !listed });
  label.append(onlyListed, " Only the list");
  const status = make("p", { role: "status" });
  const more = make("button", { textContent: "Show more" });
  box.prepend(search, label, status);
  box.append(more);

  let sorted = every;
  let most = Number(box.dataset.top);

  const asRow = (row) => {
    const line = make("tr", { className: row < listed ? "" : "unlisted" });
    columns.forEach((column, j) => {
      const cell = make(j ? "td" : "th", { className: kinds[j] });
      cell.append(make("div", { textContent: column[row] }));
      line.append(cell);
    });
    return line;
  };

  const refresh = () => {
    const terms = termsOf(search.value);
    onlyListed.disabled = terms.length > 0; // a search must never hide a row
    let rows = onlyListed.checked ? sorted.filter((row) => row < listed) : sorted;
    if (terms.length) {
      const found = find(terms);
      rows = sorted === every ? [...found] : sorted.filter((row) => found.has(row));
    }
    const shown = rows.slice(0, Math.max(most, Math.min(2 * terms.length, 1000)));
    const body = make("tbody");
    for (const row of shown) body.append(asRow(row));
    box.querySelector("tbody").replaceWith(body);
    more.hidden = shown.length === rows.length;
    more.onclick = () => {
      most = Math.max(2 * shown.length, 100);
      refresh();
    };

    const count = (some) => some.length.toLocaleString("en");
    const said = [`Showing ${count(shown)} of ${count(rows)}${terms.length ? " found" : ""}.`];
    if (shown.some((row) => row >= listed)) said.push("Rows in italics are not in the list.");
    const absent = terms.filter((term) => !isKnown(term));
    const partial = terms.filter((term) => !isWhole(term) && isKnown(term));
    if (absent.length) said.push(`${box.dataset.absent}: ${absent.join(", ")}.`);
    if (partial.length) said.push(`Only part of a name: ${partial.join(", ")}.`);
    status.textContent = said.join(" ");
  };

  const sortBy = (j) => {
    const isText = ["name", "text"].includes(kinds[j]);
    const before = headings[j].ariaSort;
    const rises = before ? before === "descending" : kinds[j] !== "number";
    for (const heading of headings) heading.ariaSort = null;
    headings[j].ariaSort = rises ? "ascending" : "descending";
    const keys = isText ? columns[j] : columns[j].map(parseFloat);
    const compare = isText ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
    const isBlank = (row) => keys[row] === "" || Number.isNaN(keys[row]);
    const filled = every.filter((row) => !isBlank(row));
    filled.sort((a, b) => (rises ? 1 : -1) * compare(keys[a], keys[b]));
    sorted = filled.concat(every.filter(isBlank));
    refresh();
  };

  headings.forEach((heading, j) => {
    heading.replaceChildren(make("button", { textContent: heading.textContent, onclick: () => sortBy(j) }));
  });
  search.oninput = onlyListed.onchange = refresh;
  box.onkeydown = (event) => event.stopPropagation(); // or the book turns the page on an arrow key
  refresh();
});
