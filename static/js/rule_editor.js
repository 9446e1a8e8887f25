// The server's reply replaces each cell's message and not its box, so the box is marked here.
"use strict";

document.addEventListener("htmx:afterSettle", () => {
  for (const message of document.querySelectorAll(".field-errors[data-for]")) {
    const box = document.getElementById(message.dataset.for);
    const isWrong = message.textContent !== "";
    box?.classList.toggle("is-invalid", isWrong);
    box?.setAttribute("aria-invalid", isWrong);
    if (isWrong && !box?.hasAttribute("aria-describedby")) box?.setAttribute("aria-describedby", message.id);
  }
});
