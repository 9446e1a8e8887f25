"use strict";

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-copies]");
  if (!button) return;
  const box = document.getElementById(button.dataset.copies);
  box.select();
  // Browsers give the clipboard only to https and localhost. Elsewhere the text is left selected.
  const copied = await navigator.clipboard?.writeText(box.value).then(() => true, () => false);
  button.textContent = copied ? "Copied" : "Press Ctrl+C";
});
