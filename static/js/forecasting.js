// Renews the live view each minute, unless it is out of sight or someone is using a field.
"use strict";

setInterval(() => {
  if (!document.hidden && !document.activeElement.matches("input, select")) window.location.reload();
}, 60_000);
