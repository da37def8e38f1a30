"use strict";
// Round values along an axis, as [value, label]. src/draw/ticks.rs does the same for a still picture.

const DAY = 86400;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const STEPS = [1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200]
  .concat([1, 2, 4, 7, 14].map((days) => days * DAY));

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function ticks(kind, low, high, count) {
  const least = (high - low) / Math.max(count, 1);
  if (kind === "counts") return numberTicks(low, high, Math.max(roundStep(least), 1));
  if (kind === "numbers") return numberTicks(low, high, roundStep(least));
  if (kind === "dates" && least > 14 * DAY) return monthTicks(low, high, least / (30.44 * DAY));
  return momentTicks(kind, low, high, least);
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5].map((digit) => digit * power).find((step) => step >= least) ?? 10 * power;
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step) - first + 1, 100);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

function numberTicks(low, high, step) {
  const exponent = (value) => Math.floor(Math.log10(Math.abs(value)) + 1e-9);
  const finest = exponent(step);
  const isExtreme = finest > 5 || exponent(Math.max(Math.abs(low), Math.abs(high))) < -4;
  const label = (value) =>
    isExtreme
      ? value.toExponential(clamp(exponent(value) - finest, 0, 16)).replace("+", "")
      : value.toFixed(clamp(-finest, 0, 20));
  return multiples(low, high, step).map((value) => [value, value === 0 ? "0" : label(value)]);
}

function monthTicks(low, high, least) {
  const step = [1, 2, 3, 6, 12].find((months) => months >= least) ?? 12 * roundStep(least / 12);
  const index = (seconds) => {
    const date = new Date(1000 * seconds);
    return 12 * date.getUTCFullYear() + date.getUTCMonth();
  };
  const tick = (months) => {
    const [year, month] = [Math.floor(months / 12), months % 12];
    return [Date.UTC(year, month) / 1000, step < 12 ? `${MONTHS[month]} ${year}` : `${year}`];
  };
  return multiples(index(low), index(high), step).map(tick).filter(([time]) => time >= low);
}

function momentTicks(kind, low, high, least) {
  const step = least < 0.5 ? Math.max(roundStep(least), 0.001) : (STEPS.find((each) => each >= least) ?? 14 * DAY);
  return multiples(low, high, step).map((time, index) => {
    const date = new Date(Math.round(1000 * time));
    const day = `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
    const clock = date.toISOString().split("T")[1].slice(0, step < 1 ? 12 : step < 60 ? 8 : 5);
    if (kind !== "dates") return [time, clock];
    return [time, time % DAY === 0 ? day : index === 0 ? `${day} ${clock}` : clock];
  });
}

/** A range a little wider than the values, and never empty. */
function padded(low, high) {
  if (low === null) return [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const room = size < 1e-300 ? 1 : high - low <= 1e-14 * size ? 0.05 * size : 0.06 * (high - low);
  return [low - room, high + room];
}
