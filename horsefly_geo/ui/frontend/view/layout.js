// Sets maps side by side where there is room, and otherwise in rows, which need a taller frame.

import { byId } from "../host/dom.js";
import { setHeight } from "../host/streamlit.js";

const NARROWEST_PX = 250;
const ROW_PX = 360;
const BARS_PX = 150;

let asked;

export function layOut({ panels, height }) {
  const fits = (columns) => !innerWidth || innerWidth / columns >= NARROWEST_PX;
  const columns = [panels.length, panels.length / 2].find((n) => n % 1 === 0 && fits(n)) ?? 1;
  const rows = panels.length / columns;
  byId("panels").style.setProperty("--columns", columns);
  const wanted = rows > 1 ? rows * ROW_PX + BARS_PX : height;
  if (wanted !== asked) setHeight(wanted);
  asked = wanted;
}
