import * as draw from "../drawing/symbols.js";
import { theme, vehicleColour, visible } from "../drawing/theme.js";
import { byId, element, icon } from "../host/dom.js";
import { PAUSES, roundsOf } from "../scene/day.js";
import { NAMES, ZONE_KINDS } from "../scene/shapes.js";
import { droneSign, minuteText } from "../scene/words.js";

const MOST_TRUCKS = 6;
const MIDDLE = [15, 10];
const LINE = [
  [2, 10],
  [28, 10],
];
const BOX = [
  [5, 3],
  [25, 3],
  [25, 17],
  [5, 17],
  [5, 3],
];

const entry = (text, paint) => element("li", {}, icon(30, 20, paint), text);

function* dayEntries(days, colours, truck) {
  const [day, rounds] = [days.at(-1), days.flatMap((one) => roundsOf(one, truck))];
  const coloured = rounds.filter(({ isHub }) => !(isHub && day.coloursDrones));
  const trucks = new Map(coloured.map((round) => [round.name, round]));
  const colour = trucks.size === 1 ? vehicleColour(colours, day, rounds[0]) : theme.faint;
  if (trucks.size > MOST_TRUCKS) yield entry("Truck", (pen) => draw.lines(pen, [LINE], colour, 3));
  for (const [name, round] of trucks.size > MOST_TRUCKS ? [] : trucks) {
    const style = round.isHub ? [1.6, colours.dashes[0]] : [3];
    yield entry(name, (pen) =>
      draw.lines(pen, [LINE], vehicleColour(colours, day, round), ...style),
    );
  }
  if (rounds.some(({ stops }) => stops.some(({ serves }) => serves))) {
    yield entry("Stop with a delivery", (pen) => draw.stop(pen, MIDDLE, 1, colour, true));
  }
  const drones = [...new Set(rounds.flatMap((round) => round.drones))].sort((a, b) => a - b);
  if (rounds.some(({ isHub, sorties }) => !isHub && sorties.length)) {
    yield entry("Stop to launch or recover", (pen) => draw.stop(pen, MIDDLE, 2, colour, false));
  }
  for (const drone of drones) {
    const own = day.coloursDrones ? visible(colours.drones[drone - 1]) : colour;
    const sign = icon(46, 20, (pen) => {
      draw.lines(pen, [LINE], own, 1.6, colours.dashes[drone - 1]);
      draw.flown(pen, [34, 10], droneSign(day, drone), own);
    });
    yield element("li", {}, sign, `${day.noun} ${drone}`);
  }
  for (const kind of new Set(rounds.flatMap(({ pauses }) => pauses.map((step) => step.kind)))) {
    yield entry(PAUSES[kind], (pen) => draw.badge(pen, MIDDLE, kind));
  }
  if (day.now != null) {
    const pale = (pen) => draw.lines(pen, [LINE], `${colour}55`, 3);
    yield entry(`Until ${minuteText(day.leaves + day.now)}`, pale);
  }
  if (days.some(({ unserved }) => unserved.length)) {
    yield entry("Not served", (pen) => draw.unserved(pen, MIDDLE, colours.unserved, 8));
  }
}

function* entries(scenes) {
  const { colours, truck } = scenes[0];
  const has = (kind, test = () => true) => scenes.some(({ things }) => things[kind].some(test));
  const days = scenes.map(({ day }) => day).filter(Boolean);
  if (has("depot")) yield entry(NAMES.depot, (pen) => draw.depot(pen, MIDDLE, 9));
  if (has("depot", ({ hasHub }) => hasHub)) yield entry("Hub", (pen) => draw.hub(pen, MIDDLE, 8));
  if (days.length) yield* dayEntries(days, colours, truck);
  else if (has("customer"))
    yield entry(NAMES.customer, (pen) => draw.dot(pen, MIDDLE, 6, theme.faint));
  if (has("customer", ({ isPickup }) => isPickup))
    yield entry("Pick-up", (pen) => draw.badge(pen, MIDDLE, "pickup"));
  if (has("site")) yield entry(NAMES.site, (pen) => draw.site(pen, MIDDLE, colours.site, 7));
  for (const kind of ZONE_KINDS.filter((one) => has(one))) {
    yield entry(NAMES[kind], (pen) => draw.zone(pen, [BOX], kind, visible(colours[kind])));
  }
}

export function showLegend(scenes) {
  byId("legend").replaceChildren(...entries(scenes));
}
