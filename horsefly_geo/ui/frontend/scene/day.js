// A plan's rounds, as ui/widgets/scene.py sends them, and where each vehicle is at a given time.

const STEPS_PER_UNIT = 1e6;
export const PAUSES = { break: "Break", reload: "Reload", held: "Held up" };

// A line is one flat array, x and y by turns.
function unpacked(steps) {
  const line = Float64Array.from(steps);
  for (let i = 2; i < line.length; i++) line[i] += line[i - 2];
  return line.map((value) => value / STEPS_PER_UNIT);
}

// Adds `visits`, by customer: its round, drone (0 for the truck), stop, time and sortie.
export function readDay(text) {
  if (!text) return null;
  const day = JSON.parse(text);
  day.visits = new Map();
  day.reasons = new Map(day.unserved);
  for (const round of day.rounds) {
    round.line = unpacked(round.line);
    let end = 0;
    round.stops.forEach((stop, number) => {
      // The way to the stop is the part of the round's line from `start` to `end`.
      Object.assign(stop, { number, start: end, end: end + 2 * stop.points });
      end = stop.end;
      stop.at = [round.line[end - 2], round.line[end - 1]];
      stop.steps = stop.steps.map(([kind, start, end, subject]) => ({ kind, start, end, subject }));
      stop.serves = stop.steps.some(isAtDoor);
      for (const { kind, subject, start: time } of stop.steps.filter(isAtDoor))
        day.visits.set(subject, { round, drone: 0, stop, time, isPickup: kind === "pickup" });
    });
    for (const sortie of round.sorties) {
      sortie.line = unpacked(sortie.line);
      const { customer, drone, from, delivery: time } = sortie;
      day.visits.set(customer, { round, drone, stop: round.stops[from], time, sortie });
    }
    round.drones = [...new Set(round.sorties.map(({ drone }) => drone))].sort((a, b) => a - b);
    round.pauses = round.stops.flatMap(({ at, steps }) =>
      steps.filter(isPause).map((step) => ({ ...step, at })),
    );
  }
  return day;
}

export const isAtDoor = ({ kind }) => kind === "deliver" || kind === "pickup";
export const isPause = ({ kind }) => kind in PAUSES;

// Whether something began by the time from which the rest of the day was planned again.
export const isPast = ({ now }, time) => now != null && time <= now;

// The rounds of one truck, or of all if `truck` is 0.
export const roundsOf = (day, truck) =>
  day?.rounds.filter((round) => !truck || round.truck === truck) ?? [];

// Two opposite corners of the box round all that a round drives and flies.
export function cornersOf({ line, sorties }) {
  const [low, high] = [Infinity, -Infinity].map((value) => [value, value]);
  for (const values of [line, ...sorties.map((sortie) => sortie.line)]) {
    values.forEach((value, i) => {
      low[i % 2] = Math.min(low[i % 2], value);
      high[i % 2] = Math.max(high[i % 2], value);
    });
  }
  return [low, high];
}

const share = (time, start, end) =>
  end > start ? Math.min(Math.max((time - start) / (end - start), 0), 1) : Number(time >= end);

// The stop that the truck stands at or drives to, and the share of the way there that is behind it.
export function legAt({ stops }, time) {
  const stop = stops.find(({ leave }) => leave >= time) ?? stops.at(-1);
  return [stop, stop.number ? share(time, stops[stop.number - 1].leave, stop.arrive) : 1];
}

// The share of a sortie's path that is behind the drone. It stands still to deliver and to hover.
export function flownShare(sortie, time) {
  let [flown, whole] = [0, 0];
  for (const [start, end] of sortie.flying) {
    flown += share(time, start, end) * (end - start);
    whole += end - start;
  }
  return whole ? flown / whole : 1;
}

// The first part of a line of pixels.
export function partOf(line, fraction) {
  if (fraction >= 1) return line;
  const lengths = line.slice(1).map(([x, y], i) => Math.hypot(x - line[i][0], y - line[i][1]));
  let left = fraction * lengths.reduce((sum, length) => sum + length, 0);
  for (const [i, length] of lengths.entries()) {
    if (left < length) {
      const [[x0, y0], [x1, y1], t] = [line[i], line[i + 1], left / length];
      return [...line.slice(0, i + 1), [x0 + t * (x1 - x0), y0 + t * (y1 - y0)]];
    }
    left -= length;
  }
  return line;
}

// The rest of a line of pixels.
export const restOf = (line, fraction) => partOf(line.toReversed(), 1 - fraction).reverse();
