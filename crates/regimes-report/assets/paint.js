// The inside of a panel, for the cells in view. src/draw/panels.rs does the same for a still picture.

const WHOLE = 1000;
const LANE_FILL = 0.86;
const TINT = 0.3;
const [INK, MUTED, RULE, GRID, CHANGE] = ["#1c2430", "#5a6472", "#c5cbd3", "#1c243017", "#d55e00a0"];
const FAMILY = getComputedStyle(document.body).fontFamily;

/** The first index at which a rising list is above the value. */
function firstAbove(list, value) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

class Painter {
  constructor(plot, timeline) {
    const { min, max } = plot.scales.x;
    Object.assign(this, { plot, timeline, pen: plot.ctx, box: plot.bbox, pixel: uPlot.pxRatio });
    // One cell more on each side, so that lines run on to the edges.
    this.first = Math.max(firstAbove(timeline.right, min) - 1, 0);
    this.end = Math.min(firstAbove(timeline.left, max) + 1, timeline.left.length);
    this.isDense = this.end - this.first > this.box.width / this.pixel;
  }

  x(place) {
    return this.plot.valToPos(place, "x", true);
  }

  y(value) {
    return this.plot.valToPos(value, "y", true);
  }

  /** Runs the work inside the panel, and leaves the pen as uPlot last set it. */
  clipped(work) {
    const { pen, box } = this;
    pen.save();
    pen.beginPath();
    pen.rect(box.left, box.top, box.width, box.height);
    pen.clip();
    pen.lineCap = pen.lineJoin = "round";
    work();
    pen.restore();
  }

  background(panel, isFirst) {
    if (panel.kind === "values" || panel.kind === "lanes") this.clipped(() => this.shade());
    if (isFirst && this.timeline.shade.length > 1) this.clipped(() => this.numbers());
  }

  foreground(panel) {
    this.clipped(() => this[panel.kind](panel));
    if (panel.kind === "stack" || panel.kind === "lanes") this.clipped(() => this.marks());
  }

  /** The cells in groups at least so many pixels wide, except before a gap. */
  slices(pixels) {
    const slices = [];
    for (let cell = this.first; cell < this.end; cell++) {
      const [left, right] = [this.x(this.timeline.left[cell]), this.x(this.timeline.right[cell])].map(Math.round);
      const last = slices.at(-1);
      if (last && last.right - last.left < pixels && left === last.right) Object.assign(last, { right, end: cell + 1 });
      else slices.push({ left, right, first: cell, end: cell + 1 });
    }
    return slices;
  }

  weight(part, { first, end }) {
    const { rows } = this.timeline;
    let sum = 0;
    for (let cell = first; cell < end; cell++) sum += part.weights[cell] * (rows[cell + 1] - rows[cell]);
    return sum / (rows[end] - rows[first]) / WHOLE;
  }

  block(colour, { left, right }, top, bottom) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(left, Math.round(top), Math.max(right - left, 1), Math.round(bottom) - Math.round(top));
  }

  shade() {
    const parts = this.timeline.shade;
    const inks = parts.map(({ colour }) => [1, 3, 5].map((at) => 255 - parseInt(colour.slice(at, at + 2), 16)));
    for (const slice of this.slices(1)) {
      const amounts = parts.map((part) => TINT * this.weight(part, slice));
      const channel = (index) => amounts.reduce((paper, amount, part) => paper - amount * inks[part][index], 255);
      this.block(`rgb(${[0, 1, 2].map(channel)})`, slice, this.box.top, this.box.top + this.box.height);
    }
  }

  /** Each wide stretch of one regime has its number, for those who cannot tell the tints apart. */
  numbers() {
    const { pen, box, pixel } = this;
    const runs = [];
    for (const slice of this.slices(1)) {
      const regime = this.timeline.shade.findIndex((part) => this.weight(part, slice) > 0.5);
      const last = runs.at(-1);
      if (last?.regime === regime && last.right === slice.left) last.right = slice.right;
      else runs.push({ regime, left: Math.max(slice.left, box.left), right: slice.right });
    }
    Object.assign(pen, { font: `${11 * pixel}px ${FAMILY}`, fillStyle: MUTED, textAlign: "left", textBaseline: "alphabetic" });
    for (const { regime, left, right } of runs) {
      if (regime >= 0 && right - left >= 16 * pixel) pen.fillText(regime, left + 3 * pixel, box.top + 12 * pixel);
    }
  }

  stack({ parts }) {
    for (const slice of this.slices(1)) {
      let floor = 0;
      for (const part of parts) {
        const ceiling = floor + this.weight(part, slice);
        if (ceiling > floor) this.block(part.colour, slice, this.y(ceiling), this.y(floor));
        floor = ceiling;
      }
    }
  }

  lanes({ parts }) {
    const slices = this.slices(3 * this.pixel);
    const shares = parts.map((part) => slices.map((slice) => this.weight(part, slice)));
    const tallest = Math.max(...shares.flat()) || 1;
    parts.forEach(({ colour }, index) => {
      const floor = parts.length - 1 - index;
      const top = (share) => this.y(floor + (LANE_FILL * share) / tallest);
      slices.forEach((slice, at) => this.block(colour, slice, top(shares[index][at]), this.y(floor)));
    });
  }

  peaks({ colour, heights }) {
    for (const slice of this.slices(1.5 * this.pixel)) {
      const height = heights.slice(slice.first, slice.end).reduce((one, other) => Math.max(one, other));
      this.block(colour, slice, this.y(height), this.y(0));
    }
  }

  marks() {
    for (const x of this.timeline.marks.map((mark) => this.x(mark))) {
      this.stroke(CHANGE, 1.2, [[x, this.box.top], [x, this.box.top + this.box.height]]);
    }
  }

  values({ traces }) {
    this.marks();
    for (const trace of traces) {
      if (trace.style === "band") this.band(trace);
      else if (trace.style === "dots") this.dots(trace, this.isDense ? 1.8 : 3.4);
      else if (trace.style === "spots") this.dots(trace, this.isDense ? 4 : 7);
      else this.lines(trace, trace.style === "bold" ? 2.4 : this.isDense ? 0.9 : 1.4);
    }
  }

  stroke(colour, width, points) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width * this.pixel });
    this.pen.beginPath();
    points.forEach(([x, y]) => this.pen.lineTo(x, y));
    this.pen.stroke();
  }

  dot(colour, width, x, y) {
    this.pen.fillStyle = colour;
    this.pen.beginPath();
    this.pen.arc(x, y, (width * this.pixel) / 2, 0, 2 * Math.PI);
    this.pen.fill();
  }

  lines(trace, width) {
    for (const stroke of this.strokes(trace)) {
      const [[x, one, other]] = stroke;
      // A value between two gaps has no line to show it.
      if (stroke.length === 1) [one, other].forEach((y) => this.dot(trace.colour, 3.4, x, y));
      else this.stroke(trace.colour, width, stroke.flatMap(([x, one, other]) => [[x, one], [x, other]]));
    }
  }

  band(trace) {
    this.pen.fillStyle = trace.colour;
    for (const stroke of this.strokes(trace)) {
      this.pen.beginPath();
      stroke.forEach(([x, one, other]) => this.pen.lineTo(x, Math.min(one, other)));
      stroke.reverse().forEach(([x, one, other]) => this.pen.lineTo(x, Math.max(one, other)));
      this.pen.fill();
    }
  }

  dots(trace, width) {
    for (const values of [trace.first, trace.second ?? []]) {
      for (let cell = this.first; cell < this.end; cell++) {
        const value = values[cell] ?? null;
        if (value !== null) this.dot(trace.colour, width, this.x(this.timeline.centre[cell]), this.y(value));
      }
    }
  }

  /** The unbroken parts of a trace. In each pixel it has a place and its two extremes, in their order. */
  strokes({ first, second }) {
    const { left, centre, right } = this.timeline;
    const strokes = [];
    let isBroken = true;
    for (let cell = this.first; cell < this.end; cell++) {
      isBroken ||= left[cell] > right[cell - 1] || first[cell] === null;
      if (first[cell] === null) continue;
      const point = [this.x(centre[cell]), this.y(first[cell]), this.y((second ?? first)[cell])];
      const last = strokes.at(-1)?.at(-1);
      if (last && point[0] - last[0] < 0.75) {
        const all = [last[1], last[2], point[1], point[2]];
        const extremes = [Math.min(...all), Math.max(...all)];
        [last[1], last[2]] = extremes.sort((one, other) => all.indexOf(one) - all.indexOf(other));
      } else if (isBroken) strokes.push([point]);
      else strokes.at(-1).push(point);
      isBroken = false;
    }
    return strokes;
  }
}
