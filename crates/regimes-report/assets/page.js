// Brings each timeline to life: one uPlot per panel, all with the same view.

const FONT = `12px ${FAMILY}`;
const FEWEST_CELLS = 6;
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: FONT });
const widthOf = (text) => ruler.measureText(text).width;

function shortened(text, room) {
  let letters = [...text];
  while (letters.length > 1 && widthOf(letters.join("")) > room) letters = [...letters.slice(0, -2), "…"];
  return letters.join("");
}

/** An axis of uPlot whose ticks come, with their labels, from one function. */
function axisOf(tickList, options) {
  let labels = [];
  const splits = (plot, _, low, high) => {
    const list = tickList(plot, low, high);
    labels = list.map(([, label]) => label);
    return list.map(([value]) => value);
  };
  return { font: FONT, stroke: MUTED, gap: 3, space: 0.001, splits, values: () => labels, ...options };
}

function sideTicks(panel, low, high, height) {
  if (panel.kind === "values") return ticks("numbers", low, high, Math.max(height / 34, 4));
  if (panel.kind === "lanes") return panel.parts.map(({ name }, lane) => [high - lane - 0.5, shortened(name, 90)]);
  return [[0, "0%"], [0.5, "50%"], [1, "100%"]];
}

function valueLists(panel) {
  return (panel.traces ?? []).flatMap(({ first, second }) => (second ? [first, second] : [first]));
}

/** The places of the cells, and their rows, come as the steps between them. */
function readTimeline(json) {
  const timeline = JSON.parse(json);
  for (const [name, unit] of [["left", 1000], ["centre", 1000], ["right", 1000], ["rows", 1]]) {
    let sum = 0;
    timeline[name] = timeline[name].map((step) => (sum += step) / unit);
  }
  return timeline;
}

class Figure {
  constructor(figure, index) {
    const timeline = readTimeline(figure.querySelector("script").textContent);
    const whole = [timeline.left[0], timeline.right.at(-1)];
    Object.assign(this, { figure, timeline, whole, view: whole, key: `figure ${index}` });
    this.zooms = figure.classList.contains("zooms");
    this.holder = element("div", "plots");
    this.hover = Object.assign(element("div", "hover"), { hidden: true });
    figure.querySelector(".still").before(this.holder, this.hover);
    this.margin = this.neededMargin();
    this.plots = timeline.panels.map((panel) => this.plot(panel));
    if (this.zooms) this.addControls();
    figure.classList.add("live");
    this.show(...whole);
    new ResizeObserver(() => requestAnimationFrame(() => this.resize())).observe(this.holder);
    addEventListener("scroll", () => (this.hover.hidden = true), { passive: true });
  }

  /** One width for the labels of all panels, with room for the digit that a zoom may add. */
  neededMargin() {
    const labels = this.timeline.panels.flatMap((panel) => {
      const values = valueLists(panel).flat().filter((value) => value !== null);
      const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b), values[0] ?? null));
      return sideTicks(panel, ...padded(low, high), 250).map(([, label]) => label);
    });
    return Math.ceil(Math.max(...labels.map(widthOf))) + 16;
  }

  footHeight() {
    const { kind, stretches } = this.timeline.scale;
    return 26 + 22 * (stretches.length > 1) + 18 * (kind !== "dates");
  }

  /** The size of a panel's plot, of which `inner` is the height inside the axes. */
  size(panel) {
    const { panels } = this.timeline;
    const width = this.holder.clientWidth;
    const tallest = width < 600 || !this.zooms ? 190 : 280;
    const heights = { values: clamp(560 / panels.length, 110, tallest), lanes: Math.min(50 * panel.parts?.length, 260) };
    const inner = Math.round(heights[panel.kind] ?? 84);
    return { width, inner, height: inner + 7 + (panel === panels.at(-1) ? this.footHeight() : 7) };
  }

  resize() {
    const width = this.holder.clientWidth;
    if (width === 0 || width === this.plots[0].width) return;
    this.plots.forEach((plot, index) => plot.setSize(this.size(this.timeline.panels[index])));
  }

  plot(panel) {
    const { timeline } = this;
    const title = element("h3", "", panel.title);
    title.style.marginLeft = `${this.margin}px`;
    this.holder.append(title);
    // uPlot finds the range of the values in view; the painter draws them.
    const lists = panel.kind === "values" ? valueLists(panel) : [timeline.centre];
    const fixed = [0, panel.kind === "lanes" ? panel.parts.length : 1];
    const isLast = panel === timeline.panels.at(-1);
    const options = {
      ...this.size(panel),
      padding: [7, 2, isLast ? 0 : 7, 0],
      legend: { show: false },
      series: [{}, ...lists.map(() => ({ paths: () => null, points: { show: false } }))],
      scales: {
        x: { time: false, range: () => this.view },
        y: { range: (_, low, high) => (panel.kind === "values" ? padded(low, high) : fixed) },
      },
      axes: [isLast ? this.footAxis() : { show: false }, this.sideAxis(panel)],
      cursor: this.cursor(),
      hooks: {
        drawClear: [(plot) => new Painter(plot, timeline).background(panel, panel === timeline.panels[0])],
        draw: [(plot) => new Painter(plot, timeline).foreground(panel), (plot) => isLast && this.drawFoot(plot)],
        setSelect: [(plot) => this.showSelection(plot)],
      },
    };
    const plot = new uPlot(options, [timeline.centre, ...lists], this.holder);
    plot.ctx.canvas.setAttribute("role", "img");
    plot.ctx.canvas.setAttribute("aria-label", panel.title);
    addHover(plot, timeline, this.hover);
    if (this.zooms) this.addGestures(plot);
    return plot;
  }

  cursor() {
    return {
      y: false,
      points: { show: false },
      drag: { x: this.zooms, y: false, setScale: false },
      bind: { dblclick: () => null },
      sync: { key: this.key, filters: { pub: (type) => type === "mousemove" || type === "mouseleave" } },
    };
  }

  sideAxis(panel) {
    const grid = { show: panel.kind === "values" || panel.kind === "peaks", stroke: GRID, width: 1 };
    const list = (_, low, high) => sideTicks(panel, low, high, this.size(panel).inner);
    return axisOf(list, { size: this.margin, gap: 7, grid, ticks: { show: false } });
  }

  footAxis() {
    const marks = { stroke: RULE, width: 1, size: 4 };
    const options = { size: this.footHeight(), gap: 5, grid: { show: false }, ticks: marks };
    return axisOf((plot) => this.footTicks(plot), { ...options, border: { show: true, stroke: RULE, width: 1 } });
  }

  /** The part of each sequence that is in view, with its ends in pixels from the left of the panel. */
  stretchesInView(plot) {
    const [low, high] = this.view;
    const pixels = (place) => ((place - low) / (high - low)) * (plot.width - this.margin - 2);
    return this.timeline.scale.stretches
      .map((stretch) => ({ ...stretch, low: Math.max(stretch.from, low), high: Math.min(stretch.to, high), pixels }))
      .filter((stretch) => stretch.low < stretch.high)
      .map((stretch) => ({ ...stretch, width: pixels(stretch.high) - pixels(stretch.low) }));
  }

  /** Each sequence that has room gets ticks of its own, less those whose label would touch the last one. */
  footTicks(plot) {
    const { kind, step } = this.timeline.scale;
    const kept = [];
    let free = -this.margin;
    for (const { from, origin, low, high, pixels, width } of this.stretchesInView(plot)) {
      const [start, end] = [low, high].map((place) => origin + (place - from) * step);
      for (const [time, label] of width >= 60 ? ticks(kind, start, end, Math.max(width / 60, 2)) : []) {
        const place = from + (time - origin) / step;
        const [x, reach] = [pixels(place), widthOf(label) / 2];
        if (x - reach < free || x + reach > plot.width - this.margin) continue;
        kept.push([place, label]);
        free = x + reach + 7;
      }
    }
    return kept;
  }

  /** The names of the sequences and of the axis, under its ticks. */
  drawFoot(plot) {
    const { kind, name, stretches } = this.timeline.scale;
    const pen = plot.ctx;
    const top = plot.height - this.footHeight() + 26;
    pen.save();
    pen.scale(uPlot.pxRatio, uPlot.pxRatio);
    Object.assign(pen, { font: FONT, textAlign: "center", textBaseline: "alphabetic" });
    for (const { name, low, pixels, width } of stretches.length > 1 ? this.stretchesInView(plot) : []) {
      const left = this.margin + pixels(low);
      pen.fillStyle = RULE;
      pen.fillRect(left, top, width, 2);
      pen.fillStyle = INK;
      if (width >= Math.min(widthOf(name), 80)) pen.fillText(shortened(name, width), left + width / 2, top + 16);
    }
    pen.fillStyle = MUTED;
    const width = plot.width - this.margin;
    if (kind !== "dates") pen.fillText(shortened(name, width), this.margin + width / 2, plot.height - 4);
    pen.restore();
  }

  /** Moves every panel to this view, or to the nearest one that lies within the series and holds some cells. */
  show(low, high) {
    const { timeline, whole } = this;
    const length = whole[1] - whole[0];
    const width = clamp(high - low, Math.min(FEWEST_CELLS * (timeline.rows[1] - timeline.rows[0]), length), length);
    const min = clamp((low + high - width) / 2, whole[0], whole[1] - width);
    this.view = [min, min + width];
    this.plots.forEach((plot) => plot.setScale("x", { min, max: min + width }));
    if (this.zooms) this.updateControls();
  }

  showSelection(plot) {
    const { left, width } = plot.select;
    plot.setSelect({ left: 0, width: 0 }, false);
    if (width > 4) this.show(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
  }

  /** Shows these rows with as many again on each side. */
  showRows(first, end) {
    const { rows, left, right } = this.timeline;
    const [low, high] = [left[firstAbove(rows, first) - 1], right[firstAbove(rows, end - 1) - 1]];
    const room = Math.max(high - low, 15);
    this.show(low - room, high + room);
    this.figure.scrollIntoView({ block: "nearest" });
  }

  zoom(factor, about = (this.view[0] + this.view[1]) / 2) {
    this.show(...this.view.map((place) => about + factor * (place - about)));
  }

  pan(share) {
    this.show(...this.view.map((place) => place + share * (this.view[1] - this.view[0])));
  }

  addGestures(plot) {
    plot.over.addEventListener("dblclick", () => this.show(...this.whole));
    // A pinch on a touchpad arrives as a wheel with Ctrl held.
    plot.over.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const about = plot.posToVal(event.clientX - plot.over.getBoundingClientRect().left, "x");
      this.zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), about);
    }, { passive: false });
  }

  addControls() {
    const button = (text, title, onclick) => {
      const made = Object.assign(element("button", "", text), { title, onclick });
      made.setAttribute("aria-label", title);
      return made;
    };
    this.buttons = [
      button("‹", "Earlier", () => this.pan(-0.5)),
      button("›", "Later", () => this.pan(0.5)),
      button("+", "Zoom in", () => this.zoom(0.5)),
      button("−", "Zoom out", () => this.zoom(2)),
      button("All", "Show all", () => this.show(...this.whole)),
    ];
    this.figure.querySelector(".bar").append(element("div", "controls", ...this.sequenceMenu(), ...this.buttons));
    this.status = element("output", "");
    const hint = element("span", "hint", "Drag across the picture to zoom, and double-click to see all again.");
    this.holder.after(element("p", "status", this.status, hint));
  }

  sequenceMenu() {
    const { stretches } = this.timeline.scale;
    if (stretches.length < 2) return [];
    this.menu = element("select", "", ...["All sequences", ...stretches.map(({ name }) => name)].map((name) => new Option(name)));
    this.menu.setAttribute("aria-label", "Sequence");
    this.menu.onchange = () => {
      const stretch = stretches[this.menu.selectedIndex - 1];
      this.show(...(stretch ? [stretch.from, stretch.to] : this.whole));
    };
    return [this.menu];
  }

  updateControls() {
    const { timeline, view, whole, buttons } = this;
    const slack = 1e-6 * (view[1] - view[0]) + 1e-3;
    const [atStart, atEnd] = [view[0] <= whole[0] + slack, view[1] >= whole[1] - slack];
    [atStart, atEnd, false, atStart && atEnd, atStart && atEnd].forEach((is, index) => (buttons[index].disabled = is));
    const [first, last] = [cellAt(timeline, view[0] + slack), cellAt(timeline, view[1] - slack)];
    const [from, to] = [first, last].map((cell) => sequenceOf(timeline, cell));
    const start = [from, when(timeline, first)].filter(Boolean).join(", ");
    const end = [to !== from && to, when(timeline, atEnd ? last + 1 : last)].filter(Boolean).join(", ");
    this.status.textContent = `Showing ${start} to ${end}.`;
    if (this.menu) this.menu.selectedIndex = from === to ? 1 + timeline.scale.stretches.findIndex(({ name }) => name === from) : 0;
  }
}

const figures = [...document.querySelectorAll(".timeline")].map((figure, index) => new Figure(figure, index));
document.body.classList.add("live");
for (const line of document.querySelectorAll("tr[data-rows]")) {
  line.addEventListener("click", () => figures[0].showRows(...line.dataset.rows.split(" ").map(Number)));
}
