// What the pointer is over, in words and numbers.

const MOST_PARTS = 5;

/** A new element. Strings among its children become text, never markup. */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** The cell at a place along the axis, or the nearest one. */
function cellAt({ left, right }, place) {
  const cell = Math.min(firstAbove(right, place), right.length - 1);
  return cell > 0 && place - right[cell - 1] < left[cell] - place ? cell - 1 : cell;
}

/** When a cell begins. The one after the last stands for the very last row. */
function when({ labels, rows }, cell) {
  return labels ? labels[cell] : `row ${Math.min(rows[cell], rows.at(-1) - 1)}`;
}

function sequenceOf({ scale, centre }, cell) {
  return scale.stretches.find(({ to }) => to >= centre[cell])?.name ?? "";
}

function share(weight) {
  return weight <= 0 ? "<0.1%" : weight >= WHOLE ? ">99.9%" : `${(weight / 10).toFixed(1)}%`;
}

/** An estimate, with no more digits than the reach of its band gives meaning to. */
function within(value, reach) {
  if (!(reach > 0) || value === 0) return value;
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(reach)) + 3;
  return Number(value.toPrecision(clamp(digits, 1, 15)));
}

/** A name, a value and perhaps a colour for each thing that a panel has in a cell. */
function readings(panel, cell, rows) {
  if (panel.kind === "peaks") return [["probability of a change", share(WHOLE * panel.heights[cell])]];
  if (panel.kind === "values") {
    const present = panel.traces.filter(({ first }) => first[cell] !== null);
    present.sort((one, other) => (one.style === "band") - (other.style === "band"));
    const band = present.find(({ style }) => style === "band");
    const reach = band ? band.second[cell] - band.first[cell] : 0;
    const range = ({ first, second, style }) => {
      const values = [first[cell], (second ?? first)[cell]].sort((one, other) => one - other);
      return [...new Set(values.map((value) => (style === "dots" ? value : within(value, reach))))].join(" to ");
    };
    return present.length ? present.map((trace) => [trace.name, range(trace)]) : [[panel.title, "missing"]];
  }
  const heaviest = panel.parts.filter(({ weights }) => weights[cell] > 0);
  heaviest.sort((one, other) => other.weights[cell] - one.weights[cell]).splice(MOST_PARTS);
  const isSure = heaviest.every(({ weights }) => weights[cell] === WHOLE);
  if (panel.kind === "lanes" && rows === 1 && isSure) return [[panel.title, heaviest[0]?.name ?? "missing"]];
  return heaviest.map(({ name, weights, colour }) => [name, share(weights[cell]), panel.kind === "stack" && colour]);
}

function describeCell(timeline, cell) {
  const rows = timeline.rows[cell + 1] - timeline.rows[cell];
  const time = rows > 1 ? `${rows} rows from ${when(timeline, cell)}` : when(timeline, cell);
  const line = ([name, value, colour]) => {
    const label = element("span", "", name);
    if (colour) {
      label.prepend(element("i", "swatch"));
      label.firstChild.style.background = colour;
    }
    return element("div", "", label, element("b", "", value));
  };
  return [
    element("strong", "", [sequenceOf(timeline, cell), time].filter(Boolean).join(", ")),
    ...timeline.panels.flatMap((panel) => readings(panel, cell, rows)).map(line),
  ];
}

/** Shows a box beside the pointer while it is over the plot. */
function addHover(plot, timeline, box) {
  plot.over.addEventListener("mousemove", ({ clientX, clientY }) => {
    const place = plot.posToVal(clientX - plot.over.getBoundingClientRect().left, "x");
    box.replaceChildren(...describeCell(timeline, cellAt(timeline, place)));
    box.hidden = false;
    const { clientWidth, clientHeight } = document.documentElement;
    const fitsRight = clientX + 16 + box.offsetWidth < clientWidth;
    box.style.left = `${Math.max(fitsRight ? clientX + 16 : clientX - 16 - box.offsetWidth, 4)}px`;
    box.style.top = `${Math.max(Math.min(clientY + 16, clientHeight - box.offsetHeight - 4), 4)}px`;
  });
  plot.over.addEventListener("mouseleave", () => (box.hidden = true));
}
