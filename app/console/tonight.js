// A night at a station: a timeline of passes, and their tracks across the sky.

import { every, get } from "./api.js";
import { card, empty, failure, field, fill, filters, h, link, notes, table } from "./dom.js";
import { AMBER, AXIS, BLUE, GREY, plain, plot } from "./plots.js";
import { codeOf, isOnGround } from "./stations.js";

const HOUR = 3600e3;
const [MOST_PASSES, MOST_ROWS, FIRST_TRACKS] = [300, 30, 6];
const iso = (milliseconds) => new Date(milliseconds).toISOString();
const clock = (event) => (event ? event.time.slice(11, 19) : "–");

function timeline(passes, night) {
  const bars = (name, color, intervals) => {
    const parts = passes.flatMap((pass) => intervals(pass).map((interval) => ({ ...interval, name: plain(pass.object) })));
    return {
      type: "bar", orientation: "h", name, width: 0.55,
      marker: { color, line: { color, width: 2 } },
      y: parts.map((part) => part.name),
      base: parts.map(({ start }) => start.slice(0, 23)),
      x: parts.map(({ start, stop }) => Date.parse(stop) - Date.parse(start)),
      hovertemplate: "%{y}<br>%{base|%H:%M:%S} to %{x|%H:%M:%S}<extra></extra>",
    };
  };
  const traces = [
    bars("in shadow", GREY, (pass) => [pass.span]),
    bars("sunlit, bright sky", BLUE, (pass) => pass.sunlit_intervals),
    bars("visible", AMBER, (pass) => pass.visible_intervals),
  ];
  const rows = new Set(passes.map(({ object }) => object)).size;
  const xaxis = { ...AXIS, type: "date", tickformat: "%H:%M", showgrid: true, ...(rows < MOST_ROWS && { range: night }) };
  const yaxis = { ...AXIS, type: "category", autorange: "reversed" };
  return plot(traces, { barmode: "overlay", xaxis, yaxis, showlegend: true }, Math.max(90 + 20 * rows, 300));
}

async function track(pass, station) {
  const step_s = Math.max((Date.parse(pass.span.stop) - Date.parse(pass.span.start)) / 60e3, 0.01);
  const { points } = await get("ephemeris", { orbit: pass.orbit, station, ...pass.span, step_s });
  const line = (sunlit) => ({
    type: "scatterpolar", mode: "lines", showlegend: false,
    line: sunlit ? { color: AMBER, width: 2.5 } : { color: GREY, width: 2, dash: "dot" },
    r: points.map((point, k) => (point.sunlit === sunlit || points[k - 1]?.sunlit === sunlit ? 90 - point.elevation_deg : null)),
    theta: points.map((point) => point.azimuth_deg),
    text: points.map((point) => `${plain(pass.object)}<br>${clock(point)}, ${point.elevation_deg.toFixed(0)}° high`),
    hoverinfo: "text",
  });
  const [first] = points;
  const label = { type: "scatterpolar", mode: "markers+text", showlegend: false, hoverinfo: "skip", cliponaxis: false, marker: { color: AMBER } };
  const textposition = `${Math.cos((first.azimuth_deg * Math.PI) / 180) > 0 ? "bottom" : "top"} ${first.azimuth_deg < 180 ? "right" : "left"}`;
  return [line(false), line(true), { ...label, textposition, r: [90 - first.elevation_deg], theta: [first.azimuth_deg], text: [pass.number], textfont: { size: 13, color: "#d5dae2" } }];
}

function skyChart(traces) {
  const angularaxis = { ...AXIS, rotation: 90, direction: "counterclockwise", tickvals: [0, 90, 180, 270], ticktext: ["N", "E", "S", "W"] };
  const radialaxis = { ...AXIS, range: [0, 90], tickvals: [30, 60], ticktext: ["60°", "30°"], showline: false, angle: 90, tickangle: 90, ticks: "" };
  return plot(traces, { polar: { bgcolor: "#090c12", angularaxis, radialaxis }, margin: { l: 28, r: 28, t: 28, b: 28 } }, 400);
}

function show(passes, station, night) {
  for (const [index, pass] of passes.entries()) {
    pass.span = { start: pass.rise?.time ?? night[0], stop: pass.set?.time ?? night[1] };
    pass.number = index + 1;
  }
  const highest = passes.toSorted((a, b) => b.culmination.elevation_deg - a.culmination.elevation_deg);
  const [chosen, sky] = [new Set(highest.slice(0, FIRST_TRACKS)), h("")];
  const draw = () =>
    Promise.all([...chosen].map((pass) => (pass.track ??= track(pass, station))))
      .then((tracks) => fill(sky, skyChart([{ type: "scatterpolar", r: [], showlegend: false }, ...tracks.flat()])))
      .catch((error) => fill(sky, failure(error)));
  const toggle = (pass) => () => draw(chosen.delete(pass) || chosen.add(pass));
  const rows = passes.map((pass) => [
    field(h("input", { type: "checkbox", checked: chosen.has(pass), onchange: toggle(pass) }), pass.number),
    link(pass.object, "object", { name: pass.object, orbit: pass.orbit }),
    clock(pass.rise), clock(pass.culmination), clock(pass.set),
    `${pass.culmination.elevation_deg.toFixed(0)}°`, `${pass.culmination.azimuth_deg.toFixed(0)}°`, pass.visible ? "yes" : "no",
  ]);
  const names = [...new Set(passes.map(({ object }) => object))].slice(0, MOST_ROWS);
  draw();
  return [
    h(".columns",
      card("Timeline (UTC)", timeline(passes.filter(({ object }) => names.includes(object)), night)),
      card("Sky", sky, h("p.dim", "As seen looking up. Each pass begins at its number, and is dotted in the Earth's shadow."))),
    card("Passes", table(["Sky", "Object", "Rises", "Highest", "Sets", "Elevation", "Azimuth", "Visible"], rows)),
  ];
}

export default async function tonight(query) {
  const stations = (await every("stations")).filter(isOnGround);
  if (!stations.length) return [h("h1", "Tonight"), empty("There is no station yet. ", link("Add yours", "stations"), ".")];
  const place = stations.find((each) => codeOf(each) === (query.station ?? localStorage.station)) ?? stations[0];
  const station = (localStorage.station = codeOf(place));
  // A night runs from one local noon to the next, and is named by its evening.
  const ahead = ((((place.longitude_deg + 540) % 360) - 180) / 15) * HOUR;
  const { lowest = "10", object = "", all } = query;
  const date = query.date || iso(Date.now() + ahead - 7 * HOUR).slice(0, 10);
  const noon = Math.round((Date.parse(`${date}T12:00Z`) - ahead) / HOUR) * HOUR;
  const night = [iso(noon), iso(noon + 24 * HOUR)];
  const options = stations.map((each) => h("option", { value: codeOf(each), selected: each === place }, `${each.code} ${each.name ?? ""}`));
  const form = filters(
    "tonight",
    field("Station", h("select", { name: "station" }, options)),
    field("Evening of", h("input", { name: "date", type: "date", value: date })),
    field("Above (°)", h("input", { name: "lowest", type: "number", min: 0, max: 89, value: lowest })),
    field("Object", h("input", { name: "object", value: object, placeholder: "every satellite", size: 14 })),
    field(h("input", { name: "all", type: "checkbox", checked: Boolean(all) }), "Also those not visible"),
  );
  const search = { station, object, start: night[0], stop: night[1], min_elevation_deg: lowest, visible: !all, limit: MOST_PASSES };
  const content = await get("passes", search).then(({ items, next, warnings }) => [
    items.length ? show(items, station, night) : empty("No such pass that night. Lower the limit, show those not visible, or ", link("drop a file of orbits", ""), "."),
    notes([...(next ? [`These are the first ${MOST_PASSES}. Raise the limit of elevation, or name an object.`] : []), ...warnings]),
  ], failure);
  return [h("h1", "Tonight"), form, content];
}
