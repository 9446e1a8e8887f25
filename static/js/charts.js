// Draws each `.series-chart` from the JSON inside it: see sldc_portal/core/charts.py.
"use strict";

const BAND_COLOUR = "rgba(37, 114, 204, 0.18)";
const BREACH_COLOUR = "rgba(210, 64, 64, 0.45)";
const indianNumber = new Intl.NumberFormat("en-IN", { maximumFractionDigits: 3 });

function chartNumbers(values) {
  return values.map((value) => (value === null ? null : Number(value)));
}

// A figure between two gaps makes no line, so it is drawn as a dot.
function lonePlaces(plot, place) {
  const values = plot.data[place];
  return [...values.keys()].filter((at) => values[at] != null && values[at - 1] == null && values[at + 1] == null);
}

function chartSeries(line, spec) {
  const colour = line.colour;
  const series = {
    label: line.label,
    stroke: colour,
    width: 1.8,
    points: { show: false, fill: colour, filter: line.style === "bars" ? null : lonePlaces },
    value: (_, value, __, index) => (index === null ? "" : value === null ? "–" : indianNumber.format(value)),
  };
  if (line.style === "dashed") series.dash = [5, 4];
  if (line.style === "steps") series.paths = uPlot.paths.stepped({ align: 1 });
  if (line.style === "bars") {
    const bars = spec.lines.filter((each) => each.style === "bars");
    const layout = bars.length > 1 ? { disp: sideBySide(bars.indexOf(line), bars.length) } : { size: [0.7, 48] };
    Object.assign(series, { fill: colour, width: 0, paths: uPlot.paths.bars(layout) });
  }
  return series;
}

// Several sets of bars share the room around their label. Both figures are in the x axis's units.
function sideBySide(place, count) {
  const WIDEST_PX = 30;
  const width = (plot) => Math.min(0.8 / count, WIDEST_PX / (plot.valToPos(1, "x") - plot.valToPos(0, "x")));
  return {
    x0: { unit: 1, values: (plot) => plot.data[0].map((x) => x + (place - count / 2) * width(plot)) },
    size: { unit: 1, values: (plot) => [width(plot)] },
  };
}

// From the band's edge to the figure beyond it.
function shadeBreaches(plot, spec) {
  const x = (place) => Math.round(plot.valToPos(place - 0.5, "x", true));
  const y = (value) => plot.valToPos(Number(value), "y", true);
  plot.ctx.save();
  plot.ctx.fillStyle = BREACH_COLOUR;
  for (const place of spec.breaches) {
    const value = spec.lines.find((line) => line.label === spec.band.bounds).values[place];
    const { low, high } = spec.band;
    const edge = high[place] !== null && Number(value) > Number(high[place]) ? high[place] : low[place];
    plot.ctx.fillRect(x(place), y(edge), x(place + 1) - x(place), y(value) - y(edge));
  }
  plot.ctx.restore();
}

function markNow(plot, spec) {
  const mark = Object.assign(document.createElement("div"), { className: "now-line" });
  mark.style.left = `${(100 * (spec.now + 0.5)) / spec.labels.length}%`;
  plot.over.append(mark);
}

// Returns the plot, so that a page can give it new data.
function drawChart(figure, spec) {
  const labelAt = (index) => spec.labels[index] ?? "";
  const data = [spec.labels.map((_, index) => index), ...spec.lines.map((line) => chartNumbers(line.values))];
  const series = [
    { label: " ", value: (_, index) => (index === null ? "" : labelAt(index)) },
    ...spec.lines.map((line) => chartSeries(line, spec)),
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
  // On a page that fits the screen, the stylesheet gives the figure its height.
  const style = getComputedStyle(figure);
  const height = () => (style.contain === "size" ? figure.clientHeight - (figure.querySelector(".u-legend")?.offsetHeight ?? 0) : 280);
  const size = () => ({ width: figure.clientWidth, height: height() });
  const fontSize = parseFloat(style.fontSize) * 0.86;
  const text = { stroke: style.color, font: `${fontSize}px ${style.fontFamily}`, labelFont: `${fontSize}px ${style.fontFamily}`, ticks: { show: false } };
  const letter = fontSize * 0.6;
  const plot = new uPlot(
    {
      ...size(),
      series,
      bands,
      legend: { markers: { fill: (plot, place) => (bands[0]?.series[0] === place ? BAND_COLOUR : plot.series[place].fill(plot, place)) } },
      hooks: { drawAxes: [(plot) => shadeBreaches(plot, spec)] },
      cursor: { drag: { x: false } },
      scales: {
        x: { time: false, range: () => [-0.5, spec.labels.length - 0.5] },
        y: { range: (_, low, high) => (low === null || (!low && !high) ? [0, 1] : uPlot.rangeNum(Math.min(0, low), Math.max(0, high), 0.08, true)) },
      },
      axes: [
        { ...text, size: 2.2 * fontSize, space: 24 + letter * widest, incrs: [1, 2, 4, 8, 12, 24, 48, 96, 192, 384, 672, 1344, 2688], values: (_, ticks) => ticks.map(labelAt), grid: { show: false } },
        {
          ...text,
          label: spec.unit,
          labelSize: 1.5 * fontSize,
          space: 2.2 * fontSize,
          size: (_, texts) => 14 + letter * Math.max(3, ...(texts ?? []).map((text) => text.length)),
          values: (_, ticks) => ticks.map((tick) => indianNumber.format(tick)),
          grid: { stroke: style.getPropertyValue("--chart-grid"), width: 1 },
        },
      ],
    },
    data,
    figure,
  );
  plot.resizing = new ResizeObserver(() => plot.setSize(size()));
  plot.resizing.observe(figure);
  if (spec.now != null) markNow(plot, spec);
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

// A wall screen renews its chart for weeks on end, and uPlot keeps each until it is destroyed.
document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
  target.plot?.resizing.disconnect();
  target.plot?.destroy();
});
