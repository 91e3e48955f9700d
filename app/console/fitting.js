// Asking for a fit, and watching it.

import { get, post } from "./api.js";
import { action, address, badge, fill, h, notes } from "./dom.js";

export async function runFit(request, outlet) {
  let fit = await post("fits", { json: request });
  const [bar, status] = [h("progress", { max: 1 }), h("span.dim", { role: "status" })];
  const cancel = action("button", "Cancel", h("span"), () => post(`fits/${fit.id}/cancel`));
  fill(outlet, h(".row", bar, status, cancel));
  while (["queued", "running"].includes(fit.status)) {
    [bar.value, status.textContent] = [fit.progress, fit.status === "queued" ? "Waiting its turn…" : "Fitting…"];
    fit = await get(`fits/${fit.id}`, { wait_s: 0.4 });
  }
  fill(outlet, h(".row", badge(fit.verdict ?? fit.status)), notes([...fit.reasons, ...fit.warnings]));
  if (fit.orbit && outlet.isConnected) location.hash = address("object", { name: fit.object, orbit: fit.orbit.id });
}

export const fitButton = (name, outlet, title = `Fit ${name}`) =>
  action("button.primary", title, outlet, () => runFit({ object: name }, outlet));
