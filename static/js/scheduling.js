// Countdowns run on the server's clock, which decides: the browser's may be wrong.
"use strict";

function startCountdowns(root) {
  const ahead = Date.parse(root.dataset.serverTime) - Date.now();
  const clock = new Intl.DateTimeFormat("en-GB", { timeZone: "Asia/Kolkata", timeStyle: "medium" });
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  const timer = setInterval(tick, 1000);

  function tick() {
    const now = Date.now() + ahead;
    for (const each of root.querySelectorAll("[data-clock]")) each.textContent = clock.format(now);
    for (const each of root.querySelectorAll("[data-countdown]")) {
      const seconds = (Date.parse(each.dataset.countdown) - now) / 1000;
      const left = Math.max(0, seconds);
      each.textContent = `${two(left / 3600)}:${two((left / 60) % 60)}:${two(left % 60)}`;
      if (seconds < -1 && "reloads" in root.dataset && !document.activeElement.matches("input, select")) {
        clearInterval(timer);
        window.location.reload();
      }
    }
  }
  tick();
}

function startStationPicker(picker) {
  const boxes = [...picker.closest("form").querySelectorAll("input[name=stations]")];
  const rowOf = (box) => box.closest("label").parentElement;
  const search = picker.querySelector("input");
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    for (const box of boxes) {
      rowOf(box).hidden = !box.checked && !rowOf(box).textContent.toLowerCase().includes(search.value.toLowerCase());
    }
  });
  for (const button of picker.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      for (const box of boxes) if (!rowOf(box).hidden) box.checked = Boolean(button.value);
    });
  }
}

document.querySelectorAll("[data-server-time]").forEach(startCountdowns);
document.querySelectorAll("[data-station-picker]").forEach(startStationPicker);
