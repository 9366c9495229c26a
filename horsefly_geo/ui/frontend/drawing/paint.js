// Paints a scenario and its day. `view.pixel` turns a position into a place on the canvas.

import { isPast, roundsOf } from "../scene/day.js";
import { ringsOf, ZONE_KINDS } from "../scene/shapes.js";
import { droneSign } from "../scene/words.js";
import { paintRoutes, paintVehicles } from "./routes.js";
import * as draw from "./symbols.js";
import { theme, vehicleColour, visible } from "./theme.js";

const NUMBER_ROOM_PX = 17;
const MOST_NUMBERS = 400;
const MOST_NAMES = 100;
const ROOMY_PX = 30;
const FEW = 40;
const PALE = 0.3;

// Returns the pixels of the vehicles, during playback.
export function paint(pen, view, { things, day, colours, stale, time, truck }) {
  const rounds = roundsOf(day, truck);
  const inSight = things.customer
    .map(({ id, shape, isPickup }) => ({
      id,
      isPickup,
      at: view.pixel(shape),
      visit: day?.visits.get(id),
    }))
    .filter(({ at }) => view.holds(at));
  const isAside = ({ visit }) => truck && visit && visit.round.truck !== truck;
  const customers = inSight.filter((customer) => !isAside(customer));
  const spacing = spacingOf(customers);
  const scene = { pen, view, colours, day, rounds, time: time ?? Infinity };
  scene.crowded = customers.length > MOST_NUMBERS || spacing < ROOMY_PX / (truck ? 2 : 1);
  scene.width = within(spacing / 8, 1, 3);
  scene.radius = within(spacing / 5.5, 1.4, 5);

  for (const kind of ZONE_KINDS) {
    for (const { shape } of things[kind]) {
      const rings = ringsOf(shape).map((ring) => ring.map(view.pixel));
      draw.zone(pen, rings, kind, visible(colours[kind]));
    }
  }
  for (const { at } of inSight.filter(isAside)) draw.dot(pen, at, 2, `${theme.faint}66`, null, 0);
  const hasPast = day?.now != null;
  pen.globalAlpha = time != null ? 0.16 : stale || hasPast ? PALE : 1;
  paintRoutes({ ...scene, time: Infinity }, time == null && !hasPast);
  pen.globalAlpha = 1;
  if (time != null) paintRoutes(scene, false);
  else if (hasPast && !stale) paintRoutes(scene, true, true);
  const half = things.site.length > 100 ? 4 : 8;
  things.site.forEach(({ shape }) => draw.site(pen, view.pixel(shape), colours.site, half));
  paintCustomersAndStops(scene, customers);
  for (const { shape, isHub, hasHub } of things.depot) {
    const [x, y] = view.pixel(shape);
    (isHub ? draw.hub : draw.depot)(pen, [x, y]);
    if (hasHub && !isHub) draw.hub(pen, [x - 13, y + 11], 8);
  }
  paintBadges(scene, customers);
  paintNames(scene, things);
  if (day?.isFleet && time == null && !stale) paintTruckNames(scene, things);
  return time == null ? [] : paintVehicles(scene);
}

// Roughly the pixels between neighbours, from the box that holds the middle half of each axis.
function spacingOf(customers) {
  if (customers.length <= FEW) return Infinity;
  const [width, height] = [0, 1].map((axis) => {
    const values = Float64Array.from(customers, ({ at }) => at[axis]).sort();
    return values[(3 * values.length) >> 2] - values[values.length >> 2];
  });
  return 2 * Math.sqrt((width * height) / customers.length);
}

const within = (value, least, most) => Math.min(Math.max(value, least), most);

// Returns a function that says whether a place is still free, and if so takes it.
function room(width, height = width) {
  const taken = [];
  return ([x, y]) =>
    taken.every((at) => Math.abs(at[0] - x) > width || Math.abs(at[1] - y) > height) &&
    taken.push([x, y]);
}

// What is drawn next is pale if it is past. Playback shows the past in its own way.
function fade({ pen, day, time }, when) {
  pen.globalAlpha = time === Infinity && day && isPast(day, when) ? PALE : 1;
}

function paintBadges(scene, customers) {
  const { pen, view, rounds, radius } = scene;
  // Among thousands of parcels they would hide the routes.
  if (radius < 2) return;
  const off = scene.crowded ? 5 : 10;
  const mark = ([x, y], kind, when) => {
    fade(scene, when);
    draw.badge(pen, [x, y], kind);
  };
  for (const { at, visit } of customers.filter(({ isPickup }) => isPickup))
    mark([at[0] + off, at[1] - off], "pickup", visit?.time);
  for (const { at, kind, start } of rounds.flatMap(({ pauses }) => pauses)) {
    const [x, y] = view.pixel(at);
    mark([x + 12, y + (kind === "reload" ? -12 : 12)], kind, start);
  }
  pen.globalAlpha = 1;
}

function paintCustomersAndStops(scene, customers) {
  const { pen, view, colours, day, rounds, time, crowded, radius } = scene;
  const [signs, unserved, take] = [[], [], room(NUMBER_ROOM_PX - 2)];
  const edge = radius > 2 ? radius / 4 : 0;
  // Where signs would overlap, a stop's number wins.
  const isFlown = ({ visit }) => Number(Boolean(visit?.drone));
  for (const { id, at, visit } of customers.toSorted((a, b) => isFlown(a) - isFlown(b))) {
    const colour = visit && vehicleColour(colours, day, visit.round, visit.drone);
    fade(scene, visit?.time);
    if (day?.reasons.has(id)) unserved.push(at);
    else if (!visit) draw.dot(pen, at, radius + 1, theme.faint, theme.paper, edge);
    else if (visit.time > time)
      draw.dot(pen, at, radius - 0.5, theme.paper, theme.faint, radius / 4);
    else if (!crowded && take(at)) signs.push([at, visit, colour]);
    else if (visit.drone && radius > 3) draw.dot(pen, at, radius - 1, theme.paper, colour, 1.75);
    else if (radius > 3) draw.square(pen, at, radius - 0.5, colour);
    else draw.dot(pen, at, radius, colour, theme.paper, edge);
  }
  for (const round of crowded || time < Infinity ? [] : rounds) {
    const colour = vehicleColour(colours, day, round);
    for (const { at: position, number, serves, arrive } of round.isHub
      ? []
      : round.stops.slice(1, -1)) {
      const at = view.pixel(position);
      if (serves || !view.holds(at)) continue;
      fade(scene, arrive);
      if (take(at)) draw.stop(pen, at, number, colour, false);
      else draw.square(pen, at, 3, theme.paper, colour);
    }
  }
  for (const [at, { drone, stop, time: served }, colour] of signs) {
    fade(scene, served);
    if (drone) draw.flown(pen, at, droneSign(day, drone), colour);
    else draw.stop(pen, at, stop.number, colour, true);
  }
  pen.globalAlpha = 1;
  unserved.forEach((at) => draw.unserved(pen, at, colours.unserved, unserved.length > 100 ? 5 : 9));
}

function paintNames({ pen, view }, things) {
  const kinds = ["depot", "site", ...ZONE_KINDS];
  const named = kinds.flatMap((kind) => things[kind].filter(({ name }) => name));
  const take = room(60, 14);
  for (const { shape, name } of named.slice(0, MOST_NAMES)) {
    const corners = (Array.isArray(shape) ? [shape] : ringsOf(shape)[0]).map(view.pixel);
    const [x, y] = corners.reduce((top, at) => (at[1] < top[1] ? at : top));
    if (take([x, y])) draw.name(pen, [x, y - (corners.length > 1 ? 9 : 21)], name);
  }
}

// Colours repeat in a large fleet, so each round is named, as far from its depot as there is room.
function paintTruckNames({ pen, view, colours, day, rounds }, things) {
  const take = room(100, 19);
  things.depot.forEach(({ shape, name }) => name && take(view.pixel(shape)));
  for (const round of rounds.filter(({ isHub }) => !isHub)) {
    const [home, ...stops] = round.stops.map(({ at }) => view.pixel(at));
    const away = ([x, y]) => Math.hypot(x - home[0], y - home[1]);
    const places = stops.filter(view.shows).sort((a, b) => away(b) - away(a));
    const at = places.slice(0, 8).find(take);
    if (at) draw.tag(pen, [at[0], at[1] - 20], round.name, vehicleColour(colours, day, round));
  }
}
