// Draws the figures that the {% plot %} tag embeds, also in parts of a page that arrive later.

import { downloadButtons } from "./plot-downloads.js";

const TICK_PX = 14;
const MARGIN_PX = 70;

function drawPlots() {
  for (const source of document.querySelectorAll(".plot > script")) {
    const plot = source.parentElement;
    const { data, layout } = JSON.parse(source.textContent);
    source.remove();
    thinTicks(layout.xaxis, plot.clientWidth);
    Plotly.newPlot(plot, data, layout, { responsive: true, displayModeBar: false, showTips: false });
    plot.after(downloadButtons(plot.getAttribute("aria-label"), () => asShown(source.textContent, plot)));
    // After a change of width, Plotly can leave a legend where its former number of rows had put it.
    if (layout.showlegend) plot.on("plotly_relayout", ({ autosize }) => autosize && Plotly.relayout(plot, { showlegend: true }));
    const group = plot.closest("[data-same-time]");
    if (group) plot.on("plotly_relayout", () => followTime(group, plot));
    const panel = plot.dataset.opens && document.getElementById(plot.dataset.opens);
    if (panel) plot.on("plotly_click", ({ points }) => openPoint(panel, points[0].customdata));
  }
}

// A download starts from the figure as it came, not as it was fitted to the window, but keeps a zoom.
function asShown(json, plot) {
  const figure = JSON.parse(json);
  for (const name of ["xaxis", "yaxis"]) {
    const { autorange, range } = plot.layout[name] ?? {};
    if (range && !autorange) figure.layout[name] = { ...figure.layout[name], range: [...range], autorange: false };
  }
  return figure;
}

// On a narrow screen, names that would overlap are left to the hover text.
function thinTicks(axis, width) {
  if (!axis?.ticktext || !width) return;
  const every = Math.ceil((axis.ticktext.length * TICK_PX) / Math.max(width - MARGIN_PX, TICK_PX));
  for (const key of ["tickvals", "ticktext"]) axis[key] = axis[key].filter((_, at) => at % every === 0);
}

// Zooming one plot of a recording zooms the others.
function followTime(group, leader) {
  const range = leader.layout.xaxis.range;
  for (const plot of group.querySelectorAll(".js-plotly-plot")) {
    if (String(plot.layout.xaxis.range) !== String(range)) Plotly.relayout(plot, { "xaxis.range": [...range] });
  }
}

async function openPoint(panel, query) {
  if (!query) return;
  const search = `?${new URLSearchParams(query)}`;
  await htmx.ajax("GET", panel.dataset.url + search, panel);
  history.replaceState(null, "", search);
  panel.scrollIntoView({ behavior: "smooth", block: "nearest" });
}

drawPlots();
document.addEventListener("htmx:afterSwap", drawPlots);
document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
  if (target.classList?.contains("js-plotly-plot")) Plotly.purge(target);
});
// A plot that was drawn while folded away has no width yet.
document.addEventListener("toggle", ({ target }) => {
  if (target.open) target.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.Plots.resize(plot));
}, true);
