// Picking things on the map, and dragging them or their corners.

import * as draw from "../drawing/symbols.js";
import { theme } from "../drawing/theme.js";
import { roundsOf } from "../scene/day.js";
import { contains, ringsOf, withRings, ZONE_KINDS } from "../scene/shapes.js";
import { stopThing } from "../stops/rows.js";

const GRIP_PX = 9;
const SHORTEST_WITH_GRIP_PX = 30;

export const isZone = (picked) => ZONE_KINDS.includes(picked?.kind);

export function zoneAt(panel, point) {
  const position = panel.positionAt(point);
  for (const kind of ZONE_KINDS) {
    const thing = panel.scene.things[kind].findLast(({ shape }) => contains(shape, position));
    if (thing) return { kind, thing };
  }
  return null;
}

export function stopAt({ scene: { day, truck }, projection }, point) {
  const { pixel } = projection.view();
  for (const round of roundsOf(day, truck)) {
    const isHit = ({ at, serves }) => !serves && point.distanceTo(pixel(at)) < GRIP_PX;
    const stop = round.stops.find(isHit);
    if (stop) return { kind: "stop", thing: stopThing(day, round, stop) };
  }
  return null;
}

// A point, or the middle of the box round a zone.
export function middleOf(shape) {
  if (Array.isArray(shape)) return shape;
  const { x, y } = L.bounds(ringsOf(shape).flat()).getCenter();
  return [x, y];
}

// A zone's corners, and the middles of its edges, where dragging makes a new corner.
function* gripsOf(zone, pixel) {
  for (const [ring, corners] of ringsOf(zone).entries()) {
    for (let index = 0; index < corners.length - 1; index++) {
      const [[x0, y0], [x1, y1]] = [pixel(corners[index]), pixel(corners[index + 1])];
      yield { ring, index, at: [x0, y0] };
      if (Math.hypot(x1 - x0, y1 - y0) > SHORTEST_WITH_GRIP_PX) {
        yield { ring, index: index + 1, at: [(x0 + x1) / 2, (y0 + y1) / 2], isNew: true };
      }
    }
  }
}

export function gripAt(panel, zone, point) {
  let [found, reach] = [null, GRIP_PX];
  for (const grip of gripsOf(zone, panel.projection.view().pixel)) {
    if (point.distanceTo(grip.at) < reach) [found, reach] = [grip, point.distanceTo(grip.at)];
  }
  return found;
}

// Move a corner to `position`; without one, remove it if the ring can spare it.
export function withCorner(zone, { ring, index, isNew }, position) {
  return withRings(zone, (corners, number) => {
    if (number !== ring || (!position && (isNew || corners.length <= 3))) return corners;
    corners.splice(index, isNew ? 0 : 1, ...(position ? [position] : []));
    return corners;
  });
}

export function shifted(shape, [x0, y0], [x1, y1]) {
  const shift = ([x, y]) => [x + x1 - x0, y + y1 - y0].map((value) => Number(value.toFixed(6)));
  return Array.isArray(shape) ? shift(shape) : withRings(shape, (corners) => corners.map(shift));
}

export function paintSelection(pen, pixel, shape) {
  if (Array.isArray(shape)) return draw.dot(pen, pixel(shape), 16, "#0000", theme.accent, 2.5);
  for (const { at, isNew } of gripsOf(shape, pixel)) {
    if (isNew) draw.dot(pen, at, 3.5, theme.paper, theme.accent);
    else draw.square(pen, at, 5, theme.paper, theme.accent);
  }
}
