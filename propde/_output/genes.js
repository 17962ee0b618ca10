// Give each table of genes a search box, and headings that sort. Names are only ever read as text.
for (const box of document.querySelectorAll(".propde-genes:not(.ready)")) {
  box.classList.add("ready");
  const body = box.querySelector("tbody");
  const headings = [...box.querySelectorAll("thead th")];
  const isName = headings.map((heading) => ["gene", "id"].includes(heading.textContent));
  const genes = [...body.rows].map((row) => {
    const cells = [...row.cells].map((cell) => cell.textContent);
    return { row, cells, names: cells.filter((_, j) => isName[j]).join("\n").toLowerCase() };
  });
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const hint = "Search names or ids (a, b, c)";
  const search = make("input", { type: "search", placeholder: hint, ariaLabel: hint });
  const status = make("span", { role: "status" });
  const more = make("button", { textContent: "Show more" });
  const foot = make("p");
  foot.append(status, " ", more);
  box.prepend(search);
  box.append(foot);

  let sorted = genes;
  let most = Number(box.dataset.top);

  const refresh = () => {
    const words = search.value.toLowerCase().split(",").map((x) => x.trim()).filter(Boolean);
    const matches = (gene) => words.some((word) => gene.names.includes(word));
    const isExact = (gene) => gene.names.split("\n").some((name) => words.includes(name));
    let found = sorted;
    if (words.length) {
      found = sorted.filter(matches);
      if (sorted === genes) found.sort((a, b) => isExact(b) - isExact(a));
    }
    const shown = found.slice(0, most).map((gene) => gene.row);
    for (const gene of genes) gene.row.hidden = true;
    for (const row of shown) row.hidden = false;
    body.prepend(...shown);
    const count = (rows) => rows.length.toLocaleString("en");
    status.textContent = `Showing ${count(shown)} of ${count(found)}${words.length ? " found" : ""}.`;
    if (!found.length) status.textContent = "No gene in this table has that name.";
    more.hidden = shown.length === found.length;
  };

  const sortBy = (j) => {
    const sign = headings[j].ariaSort === "ascending" ? -1 : 1;
    for (const heading of headings) heading.ariaSort = null;
    headings[j].ariaSort = sign > 0 ? "ascending" : "descending";
    const compare = isName[j] ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
    sorted = [...genes].sort((a, b) => sign * compare(a.cells[j], b.cells[j]));
    refresh();
  };

  headings.forEach((heading, j) => {
    heading.replaceChildren(make("button", { textContent: heading.textContent, onclick: () => sortBy(j) }));
  });
  search.oninput = refresh;
  search.onkeydown = (event) => event.stopPropagation(); // or the book turns the page on an arrow key
  more.onclick = () => {
    most = Math.max(2 * most, 100);
    refresh();
  };
  refresh();
}
