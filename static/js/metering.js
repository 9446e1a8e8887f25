// Confirm saves the preview as it stands, so it must not be pressed over an answer not yet sent.
"use strict";

document.addEventListener("input", (event) => {
  const confirm = document.querySelector("button[form=confirm]");
  if (confirm && event.target.closest("#answers")) {
    confirm.disabled = true;
    confirm.textContent = "Read with the new answers first";
  }
});
