// Draws each `.series-chart` from the JSON inside it: see sldc_portal/core/charts.py.
"use strict";

const CHART_COLOURS = ["#0b5cad", "#d9730d", "#1d8649", "#7b4bb7", "#b02020", "#566173"];
const BAND_COLOUR = "rgba(11, 92, 173, 0.13)";
const indianNumber = new Intl.NumberFormat("en-IN", { maximumFractionDigits: 3 });

function chartNumbers(values) {
  return values.map((value) => (value === null ? null : Number(value)));
}

function chartSeries(line, index, spec) {
  const colour = CHART_COLOURS[index % CHART_COLOURS.length];
  const series = {
    label: line.label,
    stroke: colour,
    width: 1.6,
    points: { show: spec.labels.length === 1 && line.style !== "bars" },
    value: (_, value, __, index) => (index === null ? "" : value === null ? "–" : indianNumber.format(value)),
  };
  if (line.style === "dashed") series.dash = [5, 4];
  if (line.style === "steps") series.paths = uPlot.paths.stepped({ align: 1 });
  if (line.style === "bars") {
    // Two sets of bars stand either side of their label.
    const bars = spec.lines.filter((each) => each.style === "bars");
    const layout = bars.length === 2 ? { size: [0.4, 30], align: line === bars[0] ? -1 : 1 } : { size: [0.7, 48] };
    Object.assign(series, { fill: colour, width: 0, paths: uPlot.paths.bars(layout) });
  }
  return series;
}

// Returns the plot, so that a page can give it new data.
function drawChart(figure, spec) {
  const labelAt = (index) => spec.labels[index] ?? "";
  const data = [spec.labels.map((_, index) => index), ...spec.lines.map((line) => chartNumbers(line.values))];
  const series = [
    { label: " ", value: (_, index) => (index === null ? "" : labelAt(index)) },
    ...spec.lines.map((line, index) => chartSeries(line, index, spec)),
  ];
  const bands = [];
  if (spec.band) {
    // Two edges, with one entry in the legend.
    data.push(chartNumbers(spec.band.high), chartNumbers(spec.band.low));
    const edge = { label: spec.band.label, stroke: BAND_COLOUR, width: 1, points: { show: false } };
    const range = (plot, high, place, index) =>
      index === null ? "" : high === null ? "–" : `${indianNumber.format(plot.data[place + 1][index])} to ${indianNumber.format(high)}`;
    series.push({ ...edge, value: range }, { ...edge, class: "band-floor" });
    bands.push({ series: [series.length - 2, series.length - 1], fill: BAND_COLOUR });
  }
  const widest = Math.max(...spec.labels.map((label) => label.length));
  const size = () => ({ width: figure.clientWidth, height: 280 });
  const plot = new uPlot(
    {
      ...size(),
      series,
      bands,
      legend: { markers: { fill: (plot, place) => (bands[0]?.series[0] === place ? BAND_COLOUR : plot.series[place].fill(plot, place)) } },
      cursor: { drag: { x: false } },
      scales: {
        x: { time: false, range: () => [-0.5, spec.labels.length - 0.5] },
        y: { range: (_, low, high) => (low === null || (!low && !high) ? [0, 1] : uPlot.rangeNum(Math.min(0, low), Math.max(0, high), 0.08, true)) },
      },
      axes: [
        { space: 24 + 7 * widest, incrs: [1, 2, 4, 8, 12, 24, 48, 96, 192, 384, 672, 1344, 2688], values: (_, ticks) => ticks.map(labelAt), grid: { show: false } },
        {
          label: spec.unit,
          size: (_, texts) => 24 + 7 * Math.max(3, ...(texts ?? []).map((text) => text.length)),
          values: (_, ticks) => ticks.map((tick) => indianNumber.format(tick)),
          grid: { stroke: "#e9ecf1", width: 1 },
        },
      ],
    },
    data,
    figure,
  );
  new ResizeObserver(() => plot.setSize(size())).observe(figure);
  if (spec.links?.length) {
    figure.classList.add("linked");
    plot.over.addEventListener("click", () => {
      if (spec.links[plot.cursor.idx]) window.location.assign(spec.links[plot.cursor.idx]);
    });
  }
  return plot;
}

function drawNewCharts() {
  for (const figure of document.querySelectorAll(".series-chart")) {
    const source = figure.querySelector("script");
    if (source && !figure.plot) figure.plot = drawChart(figure, JSON.parse(source.textContent));
  }
}

drawNewCharts();
document.addEventListener("htmx:afterSettle", drawNewCharts);
