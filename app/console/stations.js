// Stations, and how their ranges agree with the fits.

import { every, get, post } from "./api.js";
import { card, empty, failure, field, figure, fill, h, link, table } from "./dom.js";
import { AXIS, plain, plot, titled } from "./plots.js";

export const codeOf = ({ code, network }) => (network ? `${network}:${code}` : code);
export const isOnGround = ({ height_m }) => height_m > -1e4; // not the Earth's centre

export function stationForm(code, done) {
  const number = (name, limit) => h("input", { name, type: "number", step: "any", min: -limit, max: limit, required: true });
  const outlet = h(".stack");
  const onsubmit = (event) => {
    event.preventDefault();
    const values = [...new FormData(event.target)].map(([name, value]) => [name, name === "code" ? value : +value]);
    post("stations", { json: Object.fromEntries(values) }).then(done).catch((error) => fill(outlet, failure(error)));
  };
  const fields = [
    field("Code", h("input", { name: "code", value: code, size: 8, required: true })),
    field("Latitude (°)", number("latitude_deg", 90)),
    field("East longitude (°)", number("longitude_deg", 360)),
    field("Height (m)", number("height_m", 10000)),
  ];
  return [h("form.row", { onsubmit }, fields, h("button", "Add")), outlet];
}

function qualityCard(items, chosen) {
  if (!items.length) return card("Quality of ranges", h("p.dim", "It shows here once a fit of radar or laser ranges is accepted."));
  const rows = items.map((each) => [
    link(each.station, "stations", { station: each.station }), each.passes.length, `${each.used} of ${each.points}`,
    figure(each.rms_m), figure(each.range_bias_m, 2), figure(each.time_bias_s && 1e6 * each.time_bias_s, 2),
  ]);
  const { station, passes } = items.find((each) => each.station === chosen) ?? items[0];
  const trace = {
    type: "scatter", mode: "markers", marker: { size: 8 },
    x: passes.map(({ start }) => start.slice(0, 23)),
    y: passes.map(({ range_bias_m }) => range_bias_m),
    error_y: { array: passes.map(({ sigma_range_bias_m }) => sigma_range_bias_m), thickness: 1 },
    text: passes.map(({ object, points }) => `${plain(object)}, ${points} points`),
  };
  return h(".columns",
    card("Quality of ranges", table(["Station", "Passes", "Used", "RMS (m)", "Bias (m)", "Time bias (µs)"], rows)),
    card(`${station}, pass by pass`, plot([trace], { xaxis: { ...AXIS, type: "date" }, yaxis: titled("Range bias (m)") })));
}

export default async function stations({ station }) {
  const [items, quality] = await Promise.all([
    every("stations"),
    get("stations/quality").then((answer) => qualityCard(answer.items, station), (error) => card("Quality of ranges", failure(error))),
  ]);
  const rows = items.map((each) => {
    const { code, name, network, latitude_deg, longitude_deg, height_m } = each;
    const place = isOnGround(each) ? [latitude_deg.toFixed(4), longitude_deg.toFixed(4), height_m.toFixed(0)] : ["–", "–", "–"];
    return [link(code, "tonight", { station: codeOf(each) }), name, network ?? "own", ...place];
  });
  const list = table(["Code", "Name", "List", "Latitude (°)", "Longitude (°)", "Height (m)"], rows);
  return [
    h("h1", "Stations"),
    items.length ? [quality, card("Places", list)] : empty("There is none yet. Add one below, or ", link("drop a list of sites", ""), "."),
    card("Add a station", stationForm("", () => window.onhashchange())),
  ];
}
