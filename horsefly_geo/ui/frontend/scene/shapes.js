// Positions are [x, y] as in a scenario. Zones are GeoJSON polygons or multipolygons.

import { joined } from "./words.js";

export const POINT_KINDS = ["depot", "site", "customer"];
export const ZONE_KINDS = ["no_truck", "no_fly", "truck_area"];
export const NAMES = {
  customer: "Customer",
  depot: "Depot",
  site: "Launch site",
  no_truck: "No-truck zone",
  no_fly: "No-fly zone",
  truck_area: "Truck area",
};

// A customer's id is text, and a depot's is its number.
export const MAIN_DEPOT = 0;

export function placeTitle({ kind, thing: { isHub, name } }, number = "") {
  const noun = isHub ? "Hub" : NAMES[kind];
  return name?.startsWith(noun) ? name : joined(`${noun} ${number}`.trim(), name);
}

export const toLatLng = ([x, y]) => L.latLng(y, x);

export const ringsOf = (zone) =>
  zone.type === "Polygon" ? zone.coordinates : zone.coordinates.flat();

export const polygon = (corners) => ({ type: "Polygon", coordinates: [[...corners, corners[0]]] });

// Return a copy of the zone with each ring's corners, less the closing one, passed through `change`.
export function withRings(zone, change) {
  const copy = structuredClone(zone);
  ringsOf(copy).forEach((ring, index) => {
    const corners = change(ring.slice(0, -1), index);
    ring.splice(0, ring.length, ...corners, corners[0]);
  });
  return copy;
}

export function contains(zone, [x, y]) {
  let inside = false;
  for (const ring of ringsOf(zone)) {
    for (let i = 1; i < ring.length; i++) {
      const [[x0, y0], [x1, y1]] = [ring[i - 1], ring[i]];
      if (y0 > y !== y1 > y && x < x0 + ((x1 - x0) * (y - y0)) / (y1 - y0)) inside = !inside;
    }
  }
  return inside;
}

export const sameShape = (a, b) =>
  Array.isArray(a)
    ? a[0] === b[0] && a[1] === b[1]
    : String(a.coordinates) === String(b.coordinates);

export const isThing = (thing, shape, id) =>
  sameShape(thing.shape, shape) && (id == null || thing.id === id);

// Tells one chosen thing from another, also after the server has sent them all again.
export const keyOf = (picked) =>
  picked &&
  `${picked.kind} ${picked.thing.id ?? picked.thing.shape.coordinates ?? picked.thing.shape}`;

// Show an edit before the server has applied it. plan/edits.py is the authority.
export function afterEdit(things, { kind, from, to, id, name, adds }) {
  if (adds) return { ...things, depot: [...things.depot, { shape: to, isHub: adds === "hub" }] };
  if (!(kind in things)) return things;
  const isReplaced = (thing) => !from && (kind === "truck_area" || thing.id === MAIN_DEPOT);
  const list = things[kind].filter((thing) => !isReplaced(thing));
  const index = from ? list.findIndex((thing) => isThing(thing, from, id)) : list.length;
  if (index >= 0)
    list.splice(
      index,
      1,
      ...(to ? [{ ...list[index], shape: to, name: name ?? list[index]?.name }] : []),
    );
  return { ...things, [kind]: list };
}

export function positionsOf(things) {
  return [
    ...POINT_KINDS.flatMap((kind) => things[kind].map((thing) => thing.shape)),
    ...ZONE_KINDS.flatMap((kind) => things[kind].flatMap((thing) => ringsOf(thing.shape).flat())),
  ];
}
