// Paints the lines of rounds, and their vehicles. `view.line` turns a line into pixels.

import { flownShare, isPast, legAt, PAUSES, partOf, restOf } from "../scene/day.js";
import { joined } from "../scene/words.js";
import * as draw from "./symbols.js";
import { theme, vehicleColour } from "./theme.js";

const ARROW_EVERY_PX = 130;
const SHORTEST_WITH_ARROW_PX = 44;

function drivenBy(view, round, time) {
  const [{ start, end }, share] = legAt(round, time);
  return [...view.line(round.line, 0, start), ...partOf(view.line(round.line, start, end), share)];
}

function drivenAfter(view, round, time) {
  const [{ start, end }, share] = legAt(round, time);
  return [...restOf(view.line(round.line, start, end), share), ...view.line(round.line, end)];
}

const flownBy = (view, sortie, time) => partOf(view.line(sortie.line), flownShare(sortie, time));

// With `isRest`, only what was still to come when the day was planned again.
export function paintRoutes(scene, withArrows, isRest = false) {
  const { pen, view, colours, day, rounds, time, crowded, width } = scene;
  for (const round of rounds) {
    for (const drone of round.drones) {
      const colour = vehicleColour(colours, day, round, drone);
      const paths = round.sorties
        .filter((sortie) => sortie.drone === drone && sortie.takeoff <= time)
        .filter((sortie) => !isRest || !isPast(day, sortie.takeoff))
        .map((sortie) => flownBy(view, sortie, time));
      if (crowded) draw.lines(pen, paths, `${colour}99`, 1);
      else draw.lines(pen, paths, colour, 1.6, colours.dashes[drone - 1]);
      if (withArrows && !crowded) paths.forEach((path) => paintFlightArrows(pen, path, colour));
    }
  }
  for (const round of rounds) {
    const driven = isRest ? drivenAfter(view, round, day.now) : drivenBy(view, round, time);
    const colour = vehicleColour(colours, day, round);
    if (width > 1) draw.lines(pen, [driven], theme.paper, 1.8 * width);
    draw.lines(pen, [driven], colour, width);
    if (withArrows && width > 1) paintTruckArrows(pen, driven, colour, 2.5 * width);
  }
}

function* segments(path) {
  for (let i = 1; i < path.length; i++) {
    const [[x0, y0], [x1, y1]] = [path[i - 1], path[i]];
    const along = (share) => [x0 + share * (x1 - x0), y0 + share * (y1 - y0)];
    yield { along, length: Math.hypot(x1 - x0, y1 - y0), angle: Math.atan2(y1 - y0, x1 - x0) };
  }
}

function paintTruckArrows(pen, path, colour, size) {
  let ahead = ARROW_EVERY_PX / 3;
  for (const { along, length, angle } of segments(path)) {
    // Zoomed far in, one straight leg can be millions of pixels long.
    const step = Math.max(ARROW_EVERY_PX, length / 200);
    for (; ahead < length; ahead += step)
      draw.arrow(pen, along(ahead / length), angle, size, colour);
    ahead -= length;
  }
}

function paintFlightArrows(pen, path, colour) {
  for (const { along, length, angle } of segments(path)) {
    // Off centre, so that the two arrows of a flight there and back do not meet.
    if (length > SHORTEST_WITH_ARROW_PX) draw.arrow(pen, along(0.58), angle, 5, colour);
  }
}

// Brings out the flight to one customer.
export function paintFlight(pen, view, { colours, day, things }, customer) {
  const { round, sortie } = day?.visits.get(customer) ?? {};
  if (!sortie) return;
  const path = view.line(sortie.line);
  draw.lines(pen, [path], theme.paper, 7);
  draw.lines(pen, [path], vehicleColour(colours, day, round, sortie.drone), 3.5);
  paintFlightArrows(pen, path, theme.ink);
  // The signs at its ends and at the door show through.
  const doors = things.customer
    .filter(({ id }) => id === customer)
    .map(({ shape }) => view.pixel(shape));
  pen.globalCompositeOperation = "destination-out";
  [path[0], ...doors, path.at(-1)].forEach((at) => draw.dot(pen, at, 9, "#000", null, 0));
  pen.globalCompositeOperation = "source-over";
}

// Returns the pixels of each truck and of its drones in the air.
export function paintVehicles({ pen, view, colours, day, rounds, time }) {
  return rounds.flatMap((round) => {
    const [{ start, end }, share] = legAt(round, time);
    const truck = partOf(view.line(round.line, start, end), share).at(-1);
    const colour = vehicleColour(colours, day, round);
    const pause = round.pauses.find((step) => step.start <= time && time < step.end);
    const words = joined(day.isFleet && round.name, PAUSES[pause?.kind]);
    if (!round.isHub) draw.truck(pen, truck, colour);
    if (pause || (words && !round.isHub)) draw.tag(pen, [truck[0], truck[1] - 21], words, colour);
    const flying = round.sorties.filter(({ takeoff, landing }) => takeoff < time && time < landing);
    const drones = flying.map((sortie) => {
      const at = flownBy(view, sortie, time).at(-1);
      draw.drone(pen, at, vehicleColour(colours, day, round, sortie.drone));
      return at;
    });
    return [truck, ...drones];
  });
}
