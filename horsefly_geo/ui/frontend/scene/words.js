// What the card, the list and the legend say of a day. wording/formatting.py has the same forms.

import { clockText } from "../host/dom.js";

export const countText = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const minuteText = (seconds) => clockText(seconds).replace(/(?<=^\d\d:\d\d):\d\d/, "");

export function vehicleName({ isFleet, noun }, { name }, drone = 0) {
  if (!drone) return name;
  return isFleet ? `${name}, ${noun.toLowerCase()} ${drone}` : `${noun} ${drone}`;
}

export const droneSign = ({ noun }, drone) => `${noun[0]}${drone}`;

export const customerTitle = ({ id, name }) => (name ? `${id} · ${name}` : (id ?? "Customer"));

const detailOf = (wanted) => (customer) =>
  customer.details?.find(([label]) => wanted.test(label))?.[1] ?? "";

export const addressOf = detailOf(/address/i);
export const phoneOf = detailOf(/phone|mobil|^t[eé]l/i);

export function flightText({ isHub }, { from, to, battery }) {
  const way = from === to ? `stop ${from} and back` : `stop ${from} to ${to}`;
  return joined(!isHub && way, battery != null && `${Math.round(100 * battery)}% of battery`);
}

export const joined = (...parts) => parts.filter(Boolean).join(" · ");
