// A full-rate laser pass: its signal among the noise, and its normal points.

import { download, post } from "./api.js";
import { action, card, count, dropZone, failure, field, figure, fill, h, moment, notes, table } from "./dom.js";
import { AMBER, BLUE, GREY, plot, thinned, titled } from "./plots.js";

const PATH = "reductions/normal-points/import";
const MOST_POINTS = 4000;

function returns({ seconds, residuals_m, signal }, wanted, scale) {
  const rows = thinned([...seconds.keys()].filter((row) => signal[row] === wanted), MOST_POINTS);
  return {
    type: "scatter", mode: "markers", name: wanted ? "signal" : "noise",
    marker: { size: 3.5, color: wanted ? BLUE : GREY },
    x: rows.map((row) => seconds[row]),
    y: rows.map((row) => scale * residuals_m[row]),
  };
}

function show(pass) {
  if (!pass.residuals) return notes(pass.warnings);
  const { normal_points: points, prediction } = pass;
  const normal = {
    type: "scatter", mode: "markers", name: "normal points", marker: { size: 9, color: AMBER },
    x: points.map(({ time }) => (Date.parse(time) - Date.parse(pass.start)) / 1000),
    y: points.map(({ residual_m }) => 1000 * residual_m),
    error_y: { array: points.map(({ error_m }) => 1000 * error_m), color: AMBER },
  };
  const chart = (traces, unit) => plot(traces, { xaxis: titled("Seconds"), yaxis: titled(`From the trend (${unit})`), showlegend: true });
  const timed = prediction?.time_bias_s ? ` and ${figure(1000 * prediction.time_bias_s)} ms` : "";
  const biases = prediction ? ` Against orbit ${prediction.orbit} it is off by ${figure(prediction.range_bias_m)} m${timed}.` : "";
  const rows = points.map((each) => [each.time.slice(11, 26).replace("Z", ""), each.range_m.toFixed(4), figure(1000 * each.error_m, 2), each.returns]);
  return [
    h("p", `${pass.signal} of ${count(pass.returns, "return")} are signal, with a scatter of ${figure(1000 * pass.scatter_m)} mm.${biases}`),
    notes(pass.warnings),
    h(".columns",
      card("All returns", chart([returns(pass.residuals, false, 1), returns(pass.residuals, true, 1)], "m")),
      card("The signal", chart([returns(pass.residuals, true, 1000), normal], "mm"))),
    card(`Normal points, in bins of ${pass.bin_s} s`, table(["Time (UTC)", "Range (m)", "Error (mm)", "Returns"], rows)),
  ];
}

async function reduce(file) {
  const { passes } = await post(PATH, { file, query: { list_returns: true } });
  const [shown, outlet] = [h(".stack", show(passes[0])), h(".stack")];
  const options = passes.map((pass) => h("option", `${moment(pass.start)}, ${pass.object} from ${pass.station}`));
  const onchange = ({ target }) => fill(shown, show(passes[target.selectedIndex]));
  const save = () => download("POST", PATH, { file, query: { format: "crd" } }, file.name.replace(/\..*/, ""));
  const store = async () => {
    const { stored } = await post(PATH, { file, query: { store: true } });
    fill(outlet, notes([`${count(stored.created, "normal point")} stored.`, ...new Set(stored.rejected.map(({ reason }) => reason))]));
  };
  const buttons = [action("button", "Download CRD", outlet, save), action("button", "Store the normal points", outlet, store)];
  return [h(".row", field("Pass", h("select", { onchange }, options)), buttons), outlet, shown];
}

export default async function laser() {
  const result = h(".stack");
  const zone = dropZone("Drop a full-rate CRD file here", "The signal is found without the station's flags. Nothing is stored unasked.", async ([file]) => {
    fill(result, h("progress"));
    fill(result, await reduce(file).catch(failure));
  });
  return [h("h1", "Laser passes"), zone, result];
}
