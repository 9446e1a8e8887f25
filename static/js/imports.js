"use strict";

// Confirm saves the preview as it stands, so it must not be pressed over a change not yet sent.
document.addEventListener("input", (event) => {
  const confirm = document.querySelector("button[form=confirm]");
  if (confirm && event.target.closest("#answers")) {
    confirm.setAttribute("form", "answers");
    confirm.textContent = "Read again with your changes";
  }
});

// A wide sheet has more choices than a request may hold, so only the changed ones are sent.
document.addEventListener("formdata", (event) => {
  for (const select of event.target.querySelectorAll(".sheet select")) {
    const twins = [...event.target.querySelectorAll(`select[name="${select.name}"]`)];
    if (twins.every((each) => each.selectedOptions[0].defaultSelected && !each.matches(".overruled"))) {
      event.formData.delete(select.name);
    }
  }
}, true);

// At the gate, choosing the file is enough to see its preview.
document.addEventListener("change", (event) => {
  const form = event.target.closest("form[data-previews-at-once]");
  if (form && event.target.files?.length && form.checkValidity()) form.requestSubmit();
});
