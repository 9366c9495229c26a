// The rows of the list beside the map: each vehicle's day in order, and then the places.
//
// A row has a `key`, a `title`, and perhaps a `time`, `notes`, a `sign`, `isPast` and what it `picks`.
// A heading has none of those, but may have a `truck` to show alone.

import { vehicleColour } from "../drawing/theme.js";
import { isAtDoor, isPast, isPause, PAUSES, roundsOf } from "../scene/day.js";
import { keyOf, placeTitle, ZONE_KINDS } from "../scene/shapes.js";
import * as words from "../scene/words.js";

const { countText, joined, minuteText } = words;
// With more parcels than this, a fleet's list shows only the stops of the truck in hand.
const MOST_UNFOLDED = 150;
// Parking always comes between an arrival and its delivery.
const WORTH_A_NOTE_S = 120;

// Search ignores case and accents.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const searchTexts = new WeakMap();

function matches(thing, terms) {
  if (!searchTexts.has(thing)) {
    const details = (thing.details ?? []).map(([, text]) => text);
    searchTexts.set(thing, plain([thing.id, thing.name, ...details].join(" ")));
  }
  return terms.every((term) => searchTexts.get(thing).includes(term));
}

const row = (picks, more) => ({ key: keyOf(picks), picks, ...more });

function customerRow(thing, { street, ...more } = {}, ...notes) {
  const facts = joined(
    thing.isPickup && "Pick-up",
    words.addressOf(thing) || street,
    thing.window && `window ${thing.window}`,
  );
  const title = words.customerTitle(thing);
  return row({ kind: "customer", thing }, { title, notes: [facts, joined(...notes)], ...more });
}

function heading(key, title, rows, more) {
  return rows.length ? [{ key, title, isHeading: true, ...more }, ...rows] : [];
}

export function stopThing(day, round, stop) {
  const drones = (verb) => {
    const own = stop.steps.filter(({ kind }) => kind === verb);
    const signs = own.map(({ subject }) => words.droneSign(day, day.visits.get(subject).drone));
    return own.length && `${verb} ${[...new Set(signs)].join(", ")}`;
  };
  const work = joined(drones("recover"), drones("launch"));
  return { id: `${round.truck} ${stop.number}`, shape: stop.at, work, round, stop };
}

// Each row has the time at which its work begins, and a stop's first row that of the arrival.
// So the times never run backwards. A note says when the parcel is handed over, if that is later.
function* roundRows({ day, colours, leaves }, round, customers) {
  const clock = (time) => minuteText(leaves + time);
  const at = (time) => ({ time: clock(time), isPast: isPast(day, time) });
  const colour = vehicleColour(colours, day, round);
  for (const stop of round.stops) {
    const [thing, { street, arrive }] = [stopThing(day, round, stop), stop];
    const steps = stop.steps.filter((step) => isPause(step) || customers.has(step.subject));
    const first = steps.find(isAtDoor);
    const sign = { text: stop.number, colour, form: first ? "delivery" : "stop" };
    const doorRow = ({ kind, subject, start }, time, work) => {
      const verb = kind === "pickup" ? "collect" : "deliver";
      const later = start - time > WORTH_A_NOTE_S && `${verb} at ${clock(start)}`;
      const more = { sign, street, ...at(time), isPast: isPast(day, start) };
      return customerRow(customers.get(subject), more, later, work);
    };
    if (first) yield doorRow(first, arrive, thing.work);
    else if (!round.isHub) {
      const title = joined(stop.place, street);
      yield row({ kind: "stop", thing }, { sign, ...at(arrive), title, notes: [thing.work] });
    }
    for (const step of steps) {
      const { kind, subject, start, end } = step;
      if (isPause(step)) {
        const title = joined(PAUSES[kind], subject, `until ${clock(end)}`);
        const pause = { ...thing, id: `${thing.id} ${start}`, work: title };
        yield row({ kind: "stop", thing: pause }, { sign: { form: kind }, ...at(start), title });
      } else if (kind === "launch") {
        const { drone, sortie, time } = day.visits.get(subject);
        const [text, own] = [
          words.droneSign(day, drone),
          vehicleColour(colours, day, round, drone),
        ];
        const more = { sign: { text, colour: own, form: "flight" }, ...at(start) };
        const notes = [`deliver at ${clock(time)}`, words.flightText(round, sortie)];
        yield customerRow(customers.get(subject), more, ...notes);
      } else if (isAtDoor(step) && step !== first) yield doorRow(step, start);
    }
  }
}

function unusedRows({ unused }) {
  const title = `Not used · ${countText(unused.length, "vehicle")}`;
  return unused.length
    ? [{ key: "unused", title, notes: [unused.join(", ")], isHeading: true }]
    : [];
}

function placeRows(things) {
  return ["depot", "site", ...ZONE_KINDS].flatMap((kind) =>
    things[kind].map((thing, index, all) => {
      const title = placeTitle(
        { kind, thing },
        all.length > 1 && kind !== "depot" ? index + 1 : "",
      );
      return row({ kind, thing }, { title, notes: [thing.use] });
    }),
  );
}

// A search looks in every truck. `inHand` is the truck of what is chosen.
export function rowsOf(scene, query, inHand) {
  const { things, day, colours, leaves, truck } = scene;
  const terms = plain(query).split(/\s+/).filter(Boolean);
  const found = things.customer.filter((thing) => matches(thing, terms));
  const customers = new Map(found.map((thing) => [thing.id, thing]));
  const isShort = terms.length || day?.rounds.length === 1 || found.length <= MOST_UNFOLDED;
  const rounds = roundsOf(day, terms.length ? 0 : truck).flatMap((round) => {
    const end = `${round.returns ? "back" : "ends"} at ${minuteText(leaves + round.stops.at(-1).leave)}`;
    const title = joined(round.name, countText(round.parcels, "parcel"), end);
    const colour = vehicleColour(colours, day, round);
    const top = { key: `truck ${round.truck}`, title, colour, isHeading: true };
    if (day.rounds.length > 1) top.truck = round.truck;
    if (!isShort && ![truck, inHand].includes(round.truck)) return [top];
    const rows = [...roundRows(scene, round, customers)];
    return heading(
      top.key,
      title,
      terms.length ? rows.filter(({ picks }) => picks.kind !== "stop") : rows,
      top,
    );
  });
  const unserved = found
    .filter(({ id }) => day?.reasons.has(id))
    .map((thing) =>
      customerRow(thing, { sign: { text: "×", form: "unserved" } }, day.reasons.get(thing.id)),
    );
  const waiting = found.filter(({ id }) => !day?.visits.has(id) && !day?.reasons.has(id));
  const places = placeRows(things).filter(({ title }) =>
    terms.every((term) => plain(title).includes(term)),
  );
  const notServed = heading(
    "unserved",
    `Not served · ${countText(unserved.length, "parcel")}`,
    unserved,
  );
  // A few who are left out are the first thing to know. Many would bury the trucks.
  const isFirst = unserved.length <= 5 && !truck;
  return [
    ...(isFirst ? notServed : []),
    ...rounds,
    ...(day?.isFleet && !truck && !terms.length ? unusedRows(day) : []),
    ...(isFirst ? [] : notServed),
    ...heading(
      "waiting",
      "Not planned yet",
      waiting.map((thing) => customerRow(thing)),
    ),
    ...heading("places", "Depots, sites and zones", places),
  ];
}
