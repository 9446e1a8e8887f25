// A range pasted into a grid is read by the server, as a file of it would be.
"use strict";

// `placeOf` gives the row and column of a cell, or null. `fill` gets the server's cells.
function takePastes(grid, placeOf, fill) {
  const form = grid.closest("form");
  const note = form.querySelector("[data-paste-note]");
  let pending = Promise.resolve();

  function say(...lines) {
    note.replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("div"), { textContent })));
    note.hidden = !lines.length;
  }

  function ask({ text, name, options }, sent) {
    const list = Object.assign(document.createElement("div"), { className: "btn-list my-1" });
    for (const [value, textContent] of options) {
      const button = Object.assign(document.createElement("button"), { type: "button", className: "btn btn-sm", textContent });
      list.appendChild(button).addEventListener("click", () => send({ ...sent, [name]: value }));
    }
    note.append(text, list);
    list.firstChild?.focus();
  }

  async function read(sent) {
    // Until the reply has come, the form would send the figures from before the paste.
    form.setAttribute("aria-busy", "true");
    const body = new URLSearchParams({ ...sent, csrfmiddlewaretoken: form.elements.csrfmiddlewaretoken.value });
    const reply = await fetch(window.location.href, { method: "POST", body })
      .then((response) => response.json())
      .catch(() => ({ problems: ["The portal did not answer. If you were signed out, sign in in another tab."], asked: [] }));
    form.removeAttribute("aria-busy");
    if (reply.problems) {
      say("Nothing was pasted.", ...reply.problems);
      if (reply.asked.length) ask(reply.asked[0], sent);
      note.scrollIntoView({ block: "nearest" });
    } else {
      say(...reply.warnings);
      fill(reply.cells);
    }
  }

  function send(sent) {
    pending = pending.finally(() => read(sent));
  }

  grid.addEventListener("paste", (event) => {
    const pasted = event.clipboardData.getData("text/plain");
    const place = placeOf(event.target);
    if (!place || !/[\t\r\n]/.test(pasted)) return;
    event.preventDefault();
    send({ pasted, row: place[0], column: place[1], grid: grid.dataset.field ?? "" });
  });
}
