// What is said of a thing on the map: under the pointer, and beside the map once it is chosen.

import { clockText, element } from "../host/dom.js";
import { placeTitle, sameShape } from "../scene/shapes.js";
import { customerTitle, flightText, joined, vehicleName } from "../scene/words.js";

const MOST_AT_ONE_PLACE = 3;

const line = (text, className = "") => (text ? [element("div", { className }, text)] : []);

export function customerLines({ day, leaves }, customer) {
  const { id, isPickup, window, asks, details } = customer;
  const [visit, reason] = [day?.visits.get(id), day?.reasons.get(id)];
  const planned =
    visit &&
    joined(
      clockText(leaves + visit.time),
      vehicleName(day, visit.round, visit.drone),
      visit.sortie ? flightText(visit.round, visit.sortie) : `stop ${visit.stop.number}`,
    );
  const asked = joined(isPickup && "Pick-up", window && `Window ${window}`, asks);
  return [
    element("strong", {}, customerTitle(customer)),
    ...line(planned),
    ...line(reason && `Not served: ${reason}`, "reason"),
    ...line(asked),
    ...(details ?? []).flatMap(([label, text]) => line(`${label}: ${text}`, "detail")),
  ];
}

export const placeLines = ({ kind, thing }) => [
  element("strong", {}, placeTitle({ kind, thing })),
  ...line(thing.use),
];

export function cardOf(scene, { kind, thing }) {
  if (kind !== "customer" || thing.id == null) return placeLines({ kind, thing });
  const here = scene.things.customer.filter(({ shape }) => sameShape(shape, thing.shape));
  const more = here.length - MOST_AT_ONE_PLACE;
  return [
    ...here.slice(0, MOST_AT_ONE_PLACE).flatMap((customer) => customerLines(scene, customer)),
    ...line(more > 0 && `and ${more} more here`),
  ];
}
