// Tells the server which organisation this tab shows, whatever another tab has switched to.
{
  const organisation = document.currentScript.dataset.organisation;
  const tell = () => { document.cookie = `acting_for=${organisation}; path=/; max-age=30; samesite=strict`; };
  for (const event of ["pointerdown", "beforeunload"]) addEventListener(event, tell, true);
  addEventListener("htmx:configRequest", (event) => { event.detail.headers["Acting-For"] = organisation; });
}
