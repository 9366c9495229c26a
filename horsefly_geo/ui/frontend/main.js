// The map component. ui/widgets/maps.py sends it, on every run of the page:
//
//   ground    {flat, streets, bounds}: the plane or the globe, and where to fetch the streets
//   things    the scenario, as JSON text
//   panels    [{title, note, wind, day, things}]: `day` is JSON text, and `things` its own, if any
//   view      changes when the zoom should be forgotten
//   editing   {epoch, applied, answers, lookUp, canUndo, canRedo, moved, calls} makes an editor
//   stale, playback, box    switches

import { setTheme, streetColour } from "./drawing/theme.js";
import { pickBox } from "./editing/box.js";
import { Editor } from "./editing/editor.js";
import { byId, recall, remember } from "./host/dom.js";
import { borrowFonts, onRender } from "./host/streamlit.js";
import { cornersOf, readDay, roundsOf } from "./scene/day.js";
import { NAMES, positionsOf, toLatLng } from "./scene/shapes.js";
import { fetchStreets } from "./view/background.js";
import { layOut } from "./view/layout.js";
import { showLegend } from "./view/legend.js";
import { Panel } from "./view/panel.js";
import { Playback } from "./view/playback.js";
import { TruckChooser } from "./view/trucks.js";
import { zoomOnlyOnceClicked } from "./view/wheel.js";

const NOTHING = JSON.stringify(Object.fromEntries(Object.keys(NAMES).map((kind) => [kind, []])));

let shown = {};
let panels = [];
let things, editor, playback, trucks, streetBounds, fittedTo, untouched;

function buildPanels(args) {
  panels.forEach((panel) => panel.remove());
  panels = args.panels.map(() => new Panel(args.ground, args.tiles));
  panels[0].addFitButton(fit);
  panels.forEach((panel) => panel.map.on("moveend", () => followView(panel)));
  trucks ??= new TruckChooser(args.memory, () => {
    showTruck();
    editor?.truckChosen();
    fit();
  });
  if (args.editing) {
    editor ??= new Editor(args.memory, args.colours, trucks);
    editor.attach(panels[0]);
  } else panels.forEach((panel) => zoomOnlyOnceClicked(panel.map));
  panels[0].map.on("resize", keepFitted);
  if (args.box) pickBox(panels[0], args.memory);
  if (args.playback)
    playback ??= new Playback((clock) =>
      panels.forEach((panel) =>
        panel.show({ time: clock == null ? null : clock - panel.scene.leaves }),
      ),
    );
}

let following = false;
function followView({ map }) {
  if (following || !map.getSize().y) return;
  following = true;
  const [centre, zoom] = [map.getCenter(), map.getZoom()];
  panels.forEach(
    (other) => other.map !== map && other.map.setView(centre, zoom, { animate: false }),
  );
  following = false;
  document.body.dataset.view = map.getBounds().toBBoxString();
  remember(`${shown.memory} view`, { view: shown.view, centre, zoom });
}

// Leave out the few customers far from all others, who would shrink the rest to a dot.
function withoutStrays(positions) {
  const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
  const [x0, y0] = [0, 1].map((axis) => median(positions.map((at) => at[axis])));
  const distance = ([x, y]) => Math.hypot(x - x0, y - y0);
  const reach = Math.max(10 * median(positions.map(distance)), 0.15);
  return positions.filter((at) => distance(at) <= reach);
}

function fit() {
  const { flat, bounds, streets } = shown.ground;
  const everything = [...new Set(panels.map(({ scene }) => scene.things))].flatMap(positionsOf);
  const all = bounds ? [bounds.slice(0, 2), bounds.slice(2)] : everything;
  const rounds = panels.flatMap(({ scene }) => roundsOf(scene.day, trucks.truck));
  const places = trucks.truck ? [] : streets && !bounds ? withoutStrays(all) : all;
  const routes = shown.stale && !trucks.truck ? [] : rounds.flatMap(cornersOf);
  let box = L.latLngBounds([...places, ...routes].map(toLatLng));
  if (all.length < 2 && streetBounds) box = streetBounds;
  else if (all.length < 2)
    box = flat ? box.extend([0, 0]).extend([10, 10]) : all.length ? box : null;
  const { map } = panels[0];
  const padding = { paddingTopLeft: [24, editor ? 48 : 24], paddingBottomRight: [24, 24] };
  if (box) map.fitBounds(box, { ...padding, maxZoom: flat ? 14 : 17, animate: false });
  fittedTo = { centre: map.getCenter(), zoom: map.getZoom() };
}

// As when a phone is turned. Once the user is at work, a change of height alone must move nothing.
function keepFitted({ target: map, oldSize, newSize }) {
  if (map.getZoom() !== fittedTo?.zoom || (oldSize.x === newSize.x && !untouched)) return;
  if (map.project(fittedTo.centre).distanceTo(map.project(map.getCenter())) < 4) fit();
}

function restoreView() {
  const earlier = recall(`${shown.memory} view`);
  if (earlier?.view === shown.view) {
    panels[0].map.setView(earlier.centre, earlier.zoom, { animate: false });
    return true;
  }
  fit();
  return false;
}

async function drawStreets(address, refit) {
  const lines = await fetchStreets(address);
  if (address !== shown.ground.streets) return;
  panels.forEach((panel) => panel.background.setStreets(lines, streetColour(shown.colours)));
  streetBounds = lines?.length ? panels[0].background.streets.getBounds() : null;
  if (refit) fit();
}

function showTruck() {
  panels.forEach((panel) => panel.show({ truck: trucks.truck }));
  showLegend(panels.map((panel) => panel.scene));
}

function showDays(args, before) {
  const { colours, stale, isDark } = args;
  panels.forEach((panel, index) => {
    const [now, earlier] = [args.panels[index], before?.[index]];
    if (!earlier || now.day !== earlier.day) panel.show({ day: readDay(now.day) });
    if (!now.things) panel.show({ things });
    else if (now.things !== earlier?.things) panel.show({ things: JSON.parse(now.things) });
    const leaves = panel.scene.day?.leaves ?? args.leaves;
    panel.show({ colours: panel.scene.colours ?? colours, leaves, stale, isDark });
    panel.setHeading(now.title, now.note);
    panel.setWind(now.wind);
    panel.setUnits(args.units);
  });
  const days = panels.map((panel) => panel.scene.day);
  trucks.offer(days);
  showTruck();
  playback?.setSpan(panels.map(({ scene }) => [scene.leaves, scene.day?.end ?? 0]));
  byId("stale").hidden = !args.stale;
}

function render(args) {
  const before = shown;
  shown = args;
  const isNew = args.ground.flat !== before.ground?.flat || args.panels.length !== panels.length;
  const newThings = !things || args.things !== before.things;
  const newStreets =
    isNew || args.ground.streets !== before.ground.streets || args.isDark !== before.isDark;
  setTheme(args.isDark, args.colours.onDark);
  if (newThings) things = JSON.parse(args.things ?? NOTHING);
  // Building the maps moves them, which must not overwrite the remembered view.
  following = true;
  if (isNew) buildPanels(args);
  showDays(args, isNew ? null : before.panels);
  editor?.receive(things, args.stale, args.editing);
  panels.forEach((panel) => panel.map.invalidateSize());
  following = false;
  if (newStreets) streetBounds = null;
  const lostView = isNew || args.view !== before.view;
  const fitted = lostView && !restoreView();
  // The first route may reach beyond the customers. Make room for it, unless the user is at work.
  if (lostView) untouched = fitted;
  else if (untouched && args.panels[0].day && !before.panels[0].day) fit();
  if (newStreets)
    drawStreets(
      args.ground.streets,
      fitted && !args.ground.bounds && positionsOf(things).length < 2,
    );
}

// A frame starts with no height, and a map without a size cannot be fitted.
let waiting = null;
function renderWhenVisible() {
  if (!waiting || !innerHeight || !innerWidth) return;
  const args = waiting;
  waiting = null;
  render(args);
  byId("failure").hidden = true;
}

borrowFonts();
document.fonts.addEventListener("loadingdone", () =>
  panels.forEach((panel) => panel.show({ fonts: Symbol() })),
);
for (const type of ["pointerdown", "wheel", "keydown"]) {
  document.addEventListener(type, () => (untouched = false), true);
}
window.addEventListener("resize", () => {
  if (waiting ?? shown.panels) layOut(waiting ?? shown);
  renderWhenVisible();
});
onRender((args) => {
  layOut(args);
  waiting = args;
  renderWhenVisible();
});
