// A `.wheeling-grid` edits the JSON rows of a hidden field. The server checks all that it sends.
"use strict";

const WHOLE_PPM = 1000000n;
const gridFillers = {};
const kwFormat = new Intl.NumberFormat("en-IN", { minimumFractionDigits: 2, maximumFractionDigits: 3 });

function gridWatts(text) {
  const found = /^(\d+)(?:\.(\d{0,3}))?$/.exec(text);
  return found ? BigInt(found[1] + (found[2] || "").padEnd(3, "0")) : null;
}

function gridKw(watts) {
  return watts === null ? "–" : kwFormat.format(Number(watts) / 1000);
}

function gridCells(row) {
  return [...row.querySelectorAll("[data-name]")];
}

function setValues(row, values) {
  for (const cell of gridCells(row)) {
    if (values[cell.dataset.name] == null) continue;
    cell.value = values[cell.dataset.name];
    cell.dispatchEvent(new Event("change"));
  }
}

function gridValues(row) {
  const plain = (cell) => cell.value.trim().replace(/,(?=(\d\d,)*\d{3}(\.|$))/g, "");
  return Object.fromEntries(gridCells(row).filter(plain).map((cell) => [cell.dataset.name, plain(cell)]));
}

function gridAllocation(row) {
  const values = gridValues(row);
  const { discom = "", loss = "" } = row.querySelector("select").selectedOptions[0]?.dataset ?? {};
  const entry = gridWatts(values.entry_kw ?? "");
  const known = entry !== null && loss !== "";
  const exit = known ? (2n * entry * (WHOLE_PPM - BigInt(loss)) + WHOLE_PPM) / (2n * WHOLE_PPM) : null;
  row.querySelector("output").value = gridKw(exit);
  return { discom, first: Number(values.from_block), last: Number(values.to_block), entry, exit };
}

// A row of totals for each stretch of blocks in which none of these allocations begins or ends.
function gridTotals(foot, label, allocations, width) {
  const edges = [...new Set(allocations.flatMap((each) => [each.first, each.last + 1]))].sort((a, b) => a - b);
  edges.slice(0, -1).forEach((first, place) => {
    const within = allocations.filter((each) => each.first <= first && first <= each.last);
    if (!within.length) return;
    const sum = (key) => (within.some((each) => each[key] === null) ? null : within.reduce((total, each) => total + each[key], 0n));
    const texts = ["", label, first, edges[place + 1] - 1, gridKw(sum("entry")), gridKw(sum("exit"))];
    const row = foot.insertRow();
    for (let column = 0; column < width; column += 1) {
      Object.assign(row.insertCell(), { textContent: texts[column] ?? "", className: column > 1 ? "text-end" : "" });
    }
  });
}

function startGrid(grid) {
  const field = document.getElementById(grid.dataset.field);
  const body = grid.querySelector("tbody");
  const foot = grid.querySelector("tfoot");
  const headings = [...grid.querySelectorAll("thead th")].map((heading) => heading.textContent);

  function addRow(values = {}) {
    const row = body.appendChild(grid.querySelector("template").content.firstElementChild.cloneNode(true));
    setValues(row, values);
    return row;
  }

  function refresh() {
    const rows = [...body.rows];
    rows.forEach((row, place) => { row.cells[0].textContent = place + 1; });
    field.value = JSON.stringify(rows.map(gridValues));
    if (foot) addUp(rows);
    // On a phone the headings are hidden, and each cell shows its own.
    for (const cell of grid.querySelectorAll("td")) cell.dataset.label = headings[cell.cellIndex];
  }

  function addUp(rows) {
    const allocations = rows.map(gridAllocation).filter((each) => each.entry !== null && each.first <= each.last);
    const width = headings.length;
    foot.replaceChildren();
    for (const discom of [...new Set(allocations.map((each) => each.discom))].sort()) {
      gridTotals(foot, `Total for ${discom}`, allocations.filter((each) => each.discom === discom), width);
    }
    gridTotals(foot, "Grand total", allocations, width);
  }

  grid.addEventListener("input", refresh);
  grid.addEventListener("click", (event) => {
    if (event.target.matches("[data-add]")) gridCells(addRow())[0].focus();
    else if (event.target.matches("[data-remove]")) event.target.closest("tr").remove();
    else return;
    refresh();
  });
  // From `first` on the cells take these values. With no `first` the rows replace the grid's.
  gridFillers[field.name] = (rows, first) => {
    const earlier = [...body.rows].map(gridValues);
    if (first === undefined) body.replaceChildren();
    rows.forEach((values, place) => {
      const { generator_rank, consumer_rank } = earlier.find((each) => each.consumer === values.consumer) ?? {};
      if (first === undefined) addRow({ generator_rank, consumer_rank, ...values });
      else setValues(body.rows[first + place] ?? addRow(), values);
    });
    refresh();
  };
  takePastes(
    grid,
    (target) => (target.matches("tbody :is(input, select)") ? [target.closest("tr").sectionRowIndex, target.closest("td").cellIndex - 1] : [0, 0]),
    ({ grids, row }) => Object.entries(grids).forEach(([name, rows]) => gridFillers[name]?.(rows, row)),
  );
  for (const values of JSON.parse(field.value || "[]") ?? []) addRow(values);
  refresh();
}

document.querySelectorAll(".wheeling-grid").forEach(startGrid);
