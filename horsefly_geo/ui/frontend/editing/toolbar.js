// The one control that says what the next click or shape will be.

import * as draw from "../drawing/symbols.js";
import { theme, visible } from "../drawing/theme.js";
import { byId, element, icon } from "../host/dom.js";

const DRAW = "Click its corners, then the first one again.";
const MIDDLE = [10, 10];
const BLOB = [
  [3, 6],
  [12, 2],
  [18, 9],
  [14, 18],
  [4, 15],
  [3, 6],
];
const zoneIcon = (kind) => (pen, colours) => draw.zone(pen, [BLOB], kind, visible(colours[kind]));

export const TOOLS = {
  select: {
    label: "Select",
    hint: "Click anything to correct it, or drag it to move it.",
    icon: (pen) => draw.arrow(pen, MIDDLE, -2.1, 8, theme.ink),
  },
  customer: {
    label: "Customer",
    hint: "Each click adds a customer.",
    icon: (pen) => draw.dot(pen, MIDDLE, 6, theme.paper, theme.accent, 2.25),
  },
  sample: {
    label: "Fill a shape",
    hint: `Draw a shape. ${DRAW} Customers to put in it:`,
    draws: true,
    icon: (pen) =>
      [
        [5, 7],
        [14, 5],
        [9, 14],
        [16, 13],
      ].forEach((at) => draw.dot(pen, at, 3, theme.accent)),
  },
  depot: {
    label: "Depot",
    hint: "Click where the day starts and ends.",
    icon: (pen) => draw.depot(pen, MIDDLE, 9),
  },
  hub: {
    label: "Hub",
    hint: "Click where drones fly from without a truck: a roof, a yard or a depot.",
    icon: (pen) => draw.hub(pen, MIDDLE, 8.5),
  },
  site: {
    label: "Launch site",
    hint: "Each click adds a launch site. Drones then take off and land only at sites and the depot.",
    icon: (pen, colours) => draw.site(pen, MIDDLE, colours.site, 7),
  },
  no_truck: {
    label: "No-truck zone",
    hint: `Draw a zone that the truck may not enter. ${DRAW}`,
    draws: true,
    icon: zoneIcon("no_truck"),
  },
  no_fly: {
    label: "No-fly zone",
    hint: `Draw a zone that drones must fly round. ${DRAW}`,
    draws: true,
    icon: zoneIcon("no_fly"),
  },
  truck_area: {
    label: "Truck area",
    hint: `Draw the area that the truck must stay inside. ${DRAW}`,
    draws: true,
    icon: zoneIcon("truck_area"),
  },
};

export function buildToolbar(colours, choose) {
  const buttons = Object.entries(TOOLS).map(([name, { label, icon: paint }]) => {
    const canvas = icon(20, 20, (pen) => paint(pen, colours));
    const onclick = ({ detail: clicks }) => choose(name, !clicks);
    return element("button", { role: "radio", name, onclick }, canvas, label);
  });
  byId("tools").replaceChildren(...buttons);
  byId("toolbar").hidden = false;
}

export function markTool(tool) {
  for (const button of byId("tools").children) button.ariaChecked = button.name === tool;
  byId("fill-count").hidden = tool !== "sample";
  byId("another").hidden = tool !== "depot";
}

export function showHint(text) {
  byId("hint").hidden = false;
  byId("hint-text").textContent = text;
}
