// The list of objects.

import { get } from "./api.js";
import { badge, card, empty, field, filters, h, link, moment, table } from "./dom.js";

export default async function objects({ search = "", all }) {
  const observed = !search && !all && (await get("objects", { observed: true, limit: 200 }));
  const { items, next } = observed && observed.items.length ? observed : await get("objects", { search, limit: 200 });
  const rows = items.map((each) => [
    link(each.object, "object", { name: each.object }),
    moment(each.last_observed) ?? "–",
    each.orbit ? `no. ${each.orbit}${each.keep_current ? ", kept current" : ""}` : "none yet",
    h("span", { title: each.custody_reason }, badge(each.custody)),
    h("span.dim", each.names.filter((name) => name !== each.object).join(", ")),
  ]);
  const form = filters(
    "objects",
    field("Find", h("input", { name: "search", type: "search", value: search, placeholder: "part of a name" })),
    field(h("input", { name: "all", type: "checkbox", checked: Boolean(all) }), "Also those never observed"),
  );
  const more = next && h("p.dim", "These are the newest 200. Search for others.");
  const none = search ? empty("No name holds that.") : empty("Nothing is stored yet. ", link("Drop a file", ""), " to begin.");
  return [h("h1", "Objects"), form, rows.length ? card("", table(["Object", "Last observed (UTC)", "Orbit", "Custody", "Also called"], rows), more) : none];
}
