// The 96-block grid: keys, paste and the live chart. The server reads and checks the figures.
"use strict";

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

class Unreadable extends Error {}

function startGrid(form) {
  const headings = [...form.querySelectorAll("[data-column]")];
  const cells = [...form.querySelectorAll(".block-table tbody tr")].map((row) => [...row.querySelectorAll("input")]);
  const times = JSON.parse(document.getElementById("block-times").textContent);
  const status = form.querySelector("[data-grid-status]");
  const nothing = times.map(() => null);
  const plot = drawChart(form.querySelector(".series-chart"), {
    unit: "MW",
    labels: times,
    lines: [
      { label: "Total schedule", values: nothing, style: "steps" },
      { label: "Total AvC", values: nothing, style: "dashed" },
    ],
  });

  function plain(text) {
    return text.trim().replace(/,(?=(\d\d,)*\d{3}(\.|$))/g, "").replace(",", ".");
  }

  // Null for an empty cell, and NaN for one that is no number.
  function figure(text) {
    return plain(text) === "" ? null : Number(plain(text));
  }

  function total(row, parity) {
    const figures = row.filter((_, column) => column % 2 === parity).map((cell) => figure(cell.value));
    return figures.some(Number.isFinite) ? figures.filter(Number.isFinite).reduce((a, b) => a + b) : null;
  }

  function refresh(message = "") {
    const faults = [];
    cells.forEach((row, place) => {
      row.forEach((cell, column) => {
        const value = figure(cell.value);
        const hasOwnAvc = column % 2 === 0 && !("collective" in headings[column].dataset);
        const isAbove = hasOwnAvc && value > (figure(row[column + 1].value) ?? Infinity);
        const isBad = !cell.readOnly && (Number.isNaN(value) || value < 0 || isAbove);
        cell.setAttribute("aria-invalid", isBad);
        cell.classList.toggle("changed", cell.value !== cell.defaultValue);
        if (isBad) faults.push(`Block ${place + 1} ${isAbove ? "is above its AvC" : "is not a figure of zero or more"}.`);
      });
    });
    const schedule = cells.map((row) => total(row, 0));
    plot.setData([times.map((_, index) => index), schedule, cells.map((row) => total(row, 1))]);
    const mwh = (schedule.reduce((a, b) => a + b, 0) * 24) / times.length;
    const more = faults.length > 1 ? `${faults.length - 1} more to mend.` : "";
    const sum = schedule.some(Number.isFinite) ? `Schedule: ${indianNumber.format(mwh)} MWh.` : "No schedule yet.";
    status.textContent = [sum, message, faults[0], more].filter(Boolean).join(" ");
  }

  function placeOf(cell) {
    const row = cells.findIndex((each) => each.includes(cell));
    return row < 0 ? null : [row, cells[row].indexOf(cell)];
  }

  // Takes off heading rows, and leading columns of block numbers, dates or times.
  function pastedFigures(text, atBlock) {
    // Excel quotes a cell that has more than one line.
    const flat = text.replace(/"[^"\t]*"/g, (cell) => cell.slice(1, -1).replace(/\s+/g, " "));
    let rows = flat.replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
    const isLabel = (cell) => /\d[:/]\d|\d[-.]\w+[-.]\d/.test(cell);
    const hasFigure = (row) => row.some((cell) => Number.isFinite(figure(cell)));
    const isHeading = (row) => !hasFigure(row) && (row.some((cell) => /[a-z]{2}/i.test(cell)) || rows.length > cells.length);
    const heads = [];
    while (rows.length > 1 && isHeading(rows[0])) heads.push(rows.shift());
    // A row of one cell, above the others, is a title. It may give the unit.
    const titles = heads.slice(0, -1).filter((row) => rows[0].length > 1 && !row.slice(1).some(Boolean) && !/^(sched|avc|avail)\w*$/i.test(row[0]));
    let names = rows[0].map((_, column) => heads.filter((row) => !titles.includes(row)).map((row) => row[column] ?? "").join(" ").trim());
    if (rows.length > 1 && /^total/i.test(rows.at(-1).find(Boolean) ?? "")) rows.pop();
    const stray = rows.map((row) => row.find(isOtherDay)).find(Boolean);
    if (stray) throw new Unreadable(`it has a row dated ${stray}, which is not this day.`);
    let firstBlock = rows.length === cells.length ? 1 : null;
    while (rows.length > 1 && rows.every((row) => row.length > 1)) {
      const first = Number(rows[0][0]);
      // A schedule may count up too, so something else must show that these are blocks.
      const isShown = first + rows.length - 1 === cells.length || first === atBlock || isLabel(rows[0][1]) || /block|blk/i.test(names[0] ?? "");
      const isBlocks = first >= 1 && isShown && rows.every((row, place) => row[0] === String(first + place));
      if (!isBlocks && !rows.every((row) => isLabel(row[0]))) break;
      if (isBlocks) firstBlock = first;
      rows = rows.map((row) => row.slice(1));
      names = names.slice(1);
    }
    const units = names.map((name) => unitIn(name) ?? unitIn(titles.flat().join(" ")) ?? "mw");
    return { rows: rows.map((row) => row.map((cell, column) => inMw(cell, units[column]))), names, firstBlock };
  }

  // Dates are day first, or year first.
  function isOtherDay(cell) {
    const parts = /^(\d{1,4})[-/. ](\d{1,2}|[a-z]{3,9})[-/. ](\d{1,4})\b/i.exec(cell)?.slice(1);
    if (!parts) return false;
    const [year, month, day] = parts[0].length === 4 ? parts : parts.reverse();
    const number = Number(month) || MONTHS.indexOf(month.slice(0, 3).toLowerCase()) + 1;
    const own = form.dataset.day.split("-").map(Number);
    return Number(day) !== own[2] || number !== own[1] || ![own[0], own[0] % 100].includes(Number(year));
  }

  function unitIn(heading) {
    return /(?<![a-z])[mk]wh?(?![a-z])/i.exec(heading)?.[0].toLowerCase();
  }

  // By its digits, so that no rounding comes in.
  function inMw(cell, unit = "mw") {
    if (unit === "mw" || !Number.isFinite(figure(cell))) return cell;
    const [, whole, decimals = ""] = /^(\d*)(?:\.(\d*))?$/.exec(plain(cell)) ?? [];
    if (whole === undefined) throw new Unreadable(`${cell} cannot be turned into MW.`);
    const places = decimals.length + (unit.startsWith("k") ? 3 : 0);
    const digits = String(BigInt(whole + decimals) * BigInt(unit.endsWith("h") ? times.length / 24 : 1)).padStart(places + 1, "0");
    const point = digits.length - places;
    return `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "") || "0";
  }

  // Headed columns go under their own headings. Official forms put AvC first, and a forecast beside the schedule.
  function inGridOrder(rows, names, atColumn) {
    const headed = (word) => names.flatMap((name, column) => (word.test(name) ? [column] : []));
    const avcs = headed(/avc|avail/i);
    const schedules = headed(/sched/i).length ? headed(/sched/i) : headed(/forecast/i);
    if (!avcs.length && !schedules.length) return { rows, left: atColumn };
    const pairs = schedules.flatMap((column, place) => [column, avcs[place]]);
    const order = schedules.length && avcs.length ? pairs : [...schedules, ...avcs];
    const left = atColumn - (atColumn % 2) + (schedules.length ? 0 : 1);
    const isOtherSale = (column, place) => ["intra", "inter"].some((sale) => names[column].toLowerCase().includes(sale) && !headings[left + place]?.dataset.column.includes(`${sale}-State`));
    const isPaired = order.length === 1 || (schedules.length === avcs.length && new Set(order).size === order.length);
    if (!isPaired || order.some(isOtherSale)) throw new Unreadable("its headings do not match the grid's from this cell. Paste one line at a time.");
    return { rows: rows.map((row) => order.map((column) => row[column] ?? "")), left };
  }

  form.addEventListener("paste", (event) => {
    const at = placeOf(event.target);
    const text = event.clipboardData.getData("text/plain");
    if (!at || !/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    try {
      paste(text, at);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      refresh(`Nothing was pasted: ${error.message}`);
    }
  });

  function paste(text, at) {
    const { rows: read, names, firstBlock } = pastedFigures(text, at[0] + 1);
    const { rows, left } = inGridOrder(read, names, at[1]);
    const top = firstBlock ? firstBlock - 1 : at[0];
    const width = Math.max(...rows.map((row) => row.findLastIndex(Boolean) + 1));
    if (top + rows.length > cells.length || left + width > headings.length) {
      throw new Unreadable(`${rows.length} rows of ${width} columns do not fit from this cell.`);
    }
    const open = rows.filter((_, place) => !cells[top + place][0].readOnly).length;
    rows.forEach((row, place) => {
      row.slice(0, width).forEach((value, offset) => {
        const cell = cells[top + place][left + offset];
        if (!cell.readOnly) cell.value = value;
      });
    });
    const frozen = open < rows.length ? ` ${rows.length - open} frozen blocks were left as they were.` : "";
    refresh(`Pasted blocks ${top + 1} to ${top + rows.length}.${frozen}`);
  }

  form.addEventListener("keydown", (event) => {
    const cell = event.target;
    const at = placeOf(cell);
    if (!at) return;
    const [row, column] = at;
    if ((event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "d") {
      event.preventDefault();
      for (const below of cells.slice(row + 1)) if (!below[column].readOnly) below[column].value = cell.value;
      return refresh();
    }
    const step = {
      Enter: [event.shiftKey ? -1 : 1, 0],
      ArrowDown: [1, 0],
      ArrowUp: [-1, 0],
      ArrowLeft: cell.selectionStart === 0 && [0, -1],
      ArrowRight: cell.selectionEnd === cell.value.length && [0, 1],
    }[event.key];
    if (!step) return;
    event.preventDefault();
    const next = cells[row + step[0]]?.[column + step[1]];
    if (next && !next.readOnly) next.focus();
  });

  form.addEventListener("focusin", (event) => placeOf(event.target) && event.target.select());
  form.addEventListener("input", () => refresh());
  // Copying a day, or starting from other figures, opens the grid anew.
  let isSent = false;
  window.addEventListener("beforeunload", (event) => {
    if (!isSent && ("unsent" in form.dataset || form.querySelector(".changed"))) event.preventDefault();
  });
  form.addEventListener("submit", () => {
    isSent = true;
    const columns = headings.map((heading, column) => [heading.dataset.column, cells.map((row) => row[column].value)]);
    form.elements.cells.value = JSON.stringify(Object.fromEntries(columns));
  });

  refresh();
  const firstOpen = cells.find((row) => !row[0].readOnly)?.[0];
  if (firstOpen) {
    const scroller = form.querySelector(".grid-scroll");
    scroller.scrollTop = firstOpen.closest("tr").offsetTop - 4 * firstOpen.offsetHeight - scroller.querySelector("thead").offsetHeight;
    firstOpen.focus({ preventScroll: true });
  }
}

document.querySelectorAll("#schedule-grid").forEach(startGrid);
