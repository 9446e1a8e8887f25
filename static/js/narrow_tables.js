"use strict";

// On a phone, a table that is too wide shows each row as a card of labelled cells. A day's blocks
// and a calendar are read down their columns, so they stay tables. A wheeling grid stacks itself.
{
  const PHONE = matchMedia("(max-width: 575px)");
  const MOST_COLUMNS = 14, BLOCKS_IN_A_DAY = 96, LETTER_PX = 7, GAPS_PX = 40, TALLEST_ROW_PX = 90;

  // It scrolls sideways, or fits only by giving each word a line.
  const isTooWide = (table) =>
    table.offsetWidth > table.parentElement.clientWidth + 1 ||
    (table.rows[0]?.cells.length > 3 && [...table.querySelectorAll("tbody tr")].some((row) => row.offsetHeight > TALLEST_ROW_PX));

  const canStack = (table) =>
    !table.closest(".wheeling-grid") &&
    table.tHead?.rows.length === 1 &&
    table.tHead.rows[0].cells.length <= MOST_COLUMNS &&
    !(table.closest(".long-table") && table.rows.length >= BLOCKS_IN_A_DAY) &&
    !table.querySelector("thead [colspan], [rowspan], input:not([type=checkbox], [type=hidden]), select");

  function stack(table) {
    const headings = [...table.tHead.rows[0].cells], columns = headings.map(() => []);
    for (const row of [...table.rows].slice(1)) {
      let at = 0;
      for (const cell of row.cells) {
        if (cell.colSpan === 1) columns[at]?.push(cell);
        at += cell.colSpan;
      }
    }
    const thirdPx = (table.parentElement.clientWidth - GAPS_PX) / 3;
    columns.forEach((cells, at) => {
      const longest = Math.max(1, ...cells.map((cell) => cell.innerText.trim().length));
      const thirds = Math.min(3, Math.ceil((longest * LETTER_PX) / thirdPx));
      for (const cell of cells) Object.assign(cell.dataset, { label: headings[at].innerText.trim(), thirds });
    });
    table.classList.add("stacked");
  }

  function stackWideTables() {
    if (!PHONE.matches) return;
    for (const table of document.querySelectorAll(".table-responsive > .table:not(.stacked)")) {
      if (canStack(table) && isTooWide(table)) stack(table);
    }
  }

  stackWideTables();
  PHONE.addEventListener("change", stackWideTables);
  document.addEventListener("htmx:afterSettle", stackWideTables);
  document.addEventListener("toggle", stackWideTables, true);
}
