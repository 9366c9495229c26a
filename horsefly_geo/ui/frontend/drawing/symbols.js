// Marks on a canvas, in pixels. The legend draws with the same functions as the map.

import { inkOn, theme } from "./theme.js";

const LONGEST_NAME = 28;

function trace(pen, points) {
  points.forEach(([x, y], index) => (index ? pen.lineTo(x, y) : pen.moveTo(x, y)));
}

function finish(pen, fill, edge, width) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: width });
  pen.fill("evenodd");
  if (width) pen.stroke();
}

export function lines(pen, paths, colour, width, dash = []) {
  pen.beginPath();
  paths.forEach((path) => trace(pen, path));
  Object.assign(pen, {
    strokeStyle: colour,
    lineWidth: width,
    lineJoin: "round",
    lineCap: "round",
  });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

export function zone(pen, rings, kind, colour) {
  pen.beginPath();
  rings.forEach((ring) => trace(pen, ring));
  pen.fillStyle = colour + (kind === "truck_area" ? "0d" : "2e");
  pen.fill("evenodd");
  lines(pen, rings, colour, 2, { no_fly: [2, 5], truck_area: [10, 6] }[kind]);
}

export function dot(pen, [x, y], radius, fill, edge = theme.paper, width = 1.5) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  finish(pen, fill, edge, width);
}

export function square(pen, [x, y], half, fill, edge = theme.paper) {
  pen.beginPath();
  pen.roundRect(x - half, y - half, 2 * half, 2 * half, half / 3);
  finish(pen, fill, edge, 1.5);
}

export function label(pen, [x, y], text, colour, size = 11) {
  pen.font = `700 ${size}px "Source Sans", system-ui, sans-serif`;
  Object.assign(pen, { fillStyle: colour, textAlign: "center", textBaseline: "middle" });
  pen.fillText(text, x, y + 0.5);
}

// A truck's stop with its number, filled if the truck delivers there.
export function stop(pen, at, number, colour, delivers) {
  const text = String(number);
  const half = (text.length > 2 ? 4 + 2 * text.length : 8) - (delivers ? 0 : 1);
  if (delivers) square(pen, at, half, colour);
  else square(pen, at, half, theme.paper, colour);
  label(
    pen,
    at,
    text,
    delivers ? inkOn(colour) : theme.ink,
    delivers && text.length < 3 ? 11.5 : 10,
  );
}

// A delivery by drone is round and names its drone, so that colour is not the only sign.
export function flown(pen, at, sign, colour) {
  dot(pen, at, 8.5, theme.paper, colour, 2);
  label(pen, at, sign, theme.ink, 9.5);
}

const shortened = (text) =>
  text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME - 1)}…` : text;

export function tag(pen, [x, y], name, colour) {
  const text = shortened(name);
  label(pen, [x, y], "", colour);
  const half = 6 + pen.measureText(text).width / 2;
  pen.beginPath();
  pen.roundRect(x - half, y - 8, 2 * half, 16, 8);
  finish(pen, colour, theme.paper, 1.5);
  label(pen, [x, y], text, inkOn(colour));
}

export function name(pen, [x, y], text) {
  const short = shortened(text);
  label(pen, [x, y], "", theme.ink, 12);
  Object.assign(pen, { strokeStyle: theme.paper, lineWidth: 3.5, lineJoin: "round" });
  pen.strokeText(short, x, y + 0.5);
  label(pen, [x, y], short, theme.ink, 12);
}

export function unserved(pen, [x, y], colour, radius = 9) {
  dot(pen, [x, y], radius, colour);
  const arm = radius * 0.38;
  const strokes = [-arm, arm].map((dy) => [
    [x - arm, y - dy],
    [x + arm, y + dy],
  ]);
  lines(pen, strokes, "#fff", radius / 4);
}

export function site(pen, [x, y], colour, half = 8) {
  pen.beginPath();
  trace(pen, [
    [x, y - half],
    [x + half, y],
    [x, y + half],
    [x - half, y],
  ]);
  pen.closePath();
  finish(pen, colour, "#1b2430", 1.25);
}

export function depot(pen, [x, y], half = 12) {
  square(pen, [x, y], half, theme.ink);
  const house = [
    [0, -7],
    [7, 0],
    [5, 0],
    [5, 6],
    [1.5, 6],
    [1.5, 2],
    [-1.5, 2],
    [-1.5, 6],
    [-5, 6],
    [-5, 0],
    [-7, 0],
  ];
  pen.beginPath();
  trace(
    pen,
    house.map(([dx, dy]) => [x + (dx * half) / 12, y + (dy * half) / 12]),
  );
  pen.fillStyle = theme.paper;
  pen.fill();
}

export function hub(pen, [x, y], half = 12) {
  const corner = (_, turn) =>
    [Math.cos, Math.sin].map((of) => 1.15 * half * of((turn * Math.PI) / 3));
  pen.beginPath();
  trace(
    pen,
    Array.from({ length: 6 }, corner).map(([dx, dy]) => [x + dx, y + dy]),
  );
  pen.closePath();
  finish(pen, theme.ink, theme.paper, 1.5);
  rotors(pen, [x, y], theme.ink, half / 2.8);
}

// Strokes within a square from -1 to 1, each as x and y by turns.
const BADGES = {
  break: [
    [-0.5, -0.8, -0.5, 0.8],
    [0.5, -0.8, 0.5, 0.8],
  ],
  held: [
    [0, -1, 0, 0.2],
    [0, 1, 0, 1.01],
  ],
  reload: [
    [0, -1, 0, 0.3],
    [-0.6, -0.3, 0, 0.3, 0.6, -0.3],
    [-0.8, 0.9, 0.8, 0.9],
  ],
  pickup: [
    [0, 1, 0, -1],
    [-0.8, -0.2, 0, -1, 0.8, -0.2],
  ],
};

// The small sign of a break, a hold, a reload or a pick-up.
export function badge(pen, [x, y], kind, radius = 6.5) {
  dot(pen, [x, y], radius, theme.ink, theme.paper, 1);
  const strokes = BADGES[kind].map((values) =>
    values.flatMap((u, i) =>
      i % 2 ? [] : [[x + (u * radius) / 2, y + (values[i + 1] * radius) / 2]],
    ),
  );
  lines(pen, strokes, theme.paper, radius / 4.5);
}

export function arrow(pen, [x, y], angle, size, colour) {
  const [c, s] = [Math.cos(angle) * size, Math.sin(angle) * size];
  const corners = [
    [1, 0],
    [-0.8, 0.8],
    [-0.35, 0],
    [-0.8, -0.8],
  ];
  pen.beginPath();
  trace(
    pen,
    corners.map(([u, v]) => [x + u * c - v * s, y + u * s + v * c]),
  );
  pen.closePath();
  Object.assign(pen, { fillStyle: colour, strokeStyle: theme.paper, lineWidth: 2 });
  pen.stroke();
  pen.fill();
}

export function truck(pen, [x, y], colour) {
  dot(pen, [x, y], 13, colour, theme.paper, 2);
  pen.fillStyle = theme.paper;
  pen.fillRect(x - 8, y - 5, 10, 8);
  pen.fillRect(x + 3, y - 2, 5, 5);
  [-4, 5].forEach((dx) => dot(pen, [x + dx, y + 4], 2.2, theme.paper, colour, 1));
}

export function drone(pen, at, colour) {
  dot(pen, at, 11, colour, theme.paper, 2);
  rotors(pen, at, colour, 4);
}

function rotors(pen, [x, y], colour, arm) {
  const arms = [-arm, arm].map((dy) => [
    [x - arm, y - dy],
    [x + arm, y + dy],
  ]);
  lines(pen, arms, theme.paper, 1.5);
  arms.flat().forEach((at) => dot(pen, at, arm / 2, colour, theme.paper, 1.25));
}
