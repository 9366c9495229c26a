// One Leaflet map: streets, tiles, and canvases with the scenario and its day.

import { paintGraticule } from "../drawing/graticule.js";
import { paint } from "../drawing/paint.js";
import { paintFlight } from "../drawing/routes.js";
import { byId, cleared, element } from "../host/dom.js";
import { POINT_KINDS, toLatLng } from "../scene/shapes.js";
import { Background } from "./background.js";
import { cardOf } from "./card.js";
import { pointWithKeys } from "./keyboard.js";
import { Projection } from "./projection.js";

const REACH_PX = 12;
const MARGIN = 0.25;
// Abstract kilometres, where Leaflet's scale expects metres.
const FLAT = L.extend({}, L.CRS.Simple, { distance: (a, b) => 1000 * L.CRS.Simple.distance(a, b) });

export class Panel {
  constructor({ flat }, tiles) {
    this.flat = flat;
    this.plansShown = 0;
    this.heading = element("header", {}, element("strong"), element("span"), element("output"));
    this.frame = element("div", { className: "map" });
    this.tip = element("div", { className: "tip", hidden: true });
    this.node = element("section", { className: "panel" }, this.heading, this.frame);
    byId("panels").append(this.node);
    this.map = L.map(this.frame, {
      crs: flat ? FLAT : L.CRS.EPSG3857,
      minZoom: flat ? -14 : 2,
      maxZoom: flat ? 20 : 19,
      zoomSnap: 0.1,
      wheelPxPerZoomLevel: 90,
      worldCopyJump: !flat,
      zoomControl: false,
    }).setView([0, 0], 2);
    this.wind = element("div", { className: "wind", hidden: true }, element("b"), element("span"));
    this.frame.append(this.tip, this.wind);
    pointWithKeys(this.map);
    L.control.zoom({ position: "topright" }).addTo(this.map);
    this.background = new Background(this.map, flat, tiles);
    // What follows the pointer has a canvas of its own, so that the day is not painted again for it.
    this.canvas = element("canvas", { role: "img" });
    this.foreground = element("canvas", { ariaHidden: true });
    const layers = element("div", { className: "layers" }, this.canvas, this.foreground);
    this.overlay = L.svgOverlay(layers, this.map.getBounds()).addTo(this.map);
    this.projection = new Projection(this.map);
    this.map.on("moveend resize", () => {
      this.isPainted = false;
      this.repaint();
    });
    this.map.on("mousemove", (event) => this.hover(event));
    this.map.on("mouseout movestart", () => this.hover(null));
    this.sizeWatcher = new ResizeObserver(() => this.map.invalidateSize());
    this.sizeWatcher.observe(this.frame);
  }

  remove() {
    this.scene = null;
    this.sizeWatcher.disconnect();
    // Leaflet may still fire a delayed "moveend".
    this.map.remove().off();
    this.node.remove();
  }

  addFitButton(onclick) {
    const title = "Show everything";
    const button = element("a", {
      href: "#",
      className: "fit",
      role: "button",
      title,
      ariaLabel: title,
    });
    const bar = element("div", { className: "leaflet-bar" }, button);
    L.DomEvent.disableClickPropagation(bar).on(button, "click", (event) => {
      event.preventDefault();
      onclick();
    });
    Object.assign(L.control({ position: "topright" }), { onAdd: () => bar }).addTo(this.map);
  }

  setUnits(units) {
    if (units === this.units) return;
    this.units = units;
    this.scale?.remove();
    this.scale = L.control
      .scale({ metric: units === "km", imperial: units !== "km" })
      .addTo(this.map);
  }

  setHeading(title = "", note = "") {
    this.heading.hidden = !title;
    this.heading.children[0].textContent = title;
    this.heading.children[1].textContent = note;
  }

  setWind(wind) {
    this.wind.hidden = !wind;
    this.wind.children[0].style.rotate = `${wind?.from ?? 0}deg`;
    this.wind.children[1].textContent = wind ? `Wind\n${wind.speed}` : "";
    Object.assign(this.wind, { role: "img", ariaLabel: wind?.text });
  }

  show(changes) {
    const differs = ([key, value]) => key !== "focus" && value !== this.scene?.[key];
    if (changes.day) this.plansShown++;
    if (Object.entries(changes).some(differs)) this.isPainted = false;
    this.scene = { ...this.scene, ...changes };
    this.pending ??= requestAnimationFrame(() => this.repaint());
  }

  repaint() {
    cancelAnimationFrame(this.pending);
    this.pending = null;
    if (!this.scene?.things) return;
    const { map, scene } = this;
    const seen = map.getPixelBounds();
    const margin = seen
      .getSize()
      .multiplyBy(this.scene.time == null ? MARGIN : 0)
      .round();
    const bounds = L.latLngBounds(
      map.unproject(seen.min.subtract(margin)),
      map.unproject(seen.max.add(margin)),
    );
    const corner = map.project(bounds.getNorthWest()).round();
    const size = map.project(bounds.getSouthEast()).round().subtract(corner);
    const view = this.projection.view(corner, size);
    if (!this.isPainted) {
      this.overlay.setBounds(bounds);
      const pen = cleared(this.canvas, size);
      if (this.flat) paintGraticule(pen, view.pixel, bounds, map.getBounds());
      this.describe(paint(pen, view, scene));
      this.isPainted = true;
    }
    const pen = cleared(this.foreground, size);
    if (!scene.stale && scene.time == null) paintFlight(pen, view, scene, scene.focus);
    scene.decorate?.(pen, view);
  }

  // The canvas in words: for the heading during playback, for screen readers, and for tests.
  describe(vehicles) {
    const { things, day, time, truck } = this.scene;
    const visits = [...(day?.visits.values() ?? [])].filter(
      ({ round }) => !truck || round.truck === truck,
    );
    const delivered = visits.filter((visit) => visit.time <= (time ?? Infinity)).length;
    const playing = day && time != null;
    this.heading.children[2].textContent = playing
      ? `${delivered} of ${visits.length} delivered`
      : "";
    const alone = day?.rounds.find((round) => round.truck === truck);
    const served = day ? `, ${delivered} served${alone ? ` by ${alone.name}` : ""}` : "";
    this.canvas.ariaLabel = `Map of ${things.customer.length} customers${served}`;
    this.frame.dataset.plans = this.plansShown;
    this.frame.dataset.vehicles = JSON.stringify(vehicles.map((at) => at.map(Math.round)));
  }

  bringIntoSight(position) {
    const view = this.projection.view();
    if (!view.shows(view.pixel(position))) this.map.panTo(toLatLng(position), { animate: false });
  }

  positionAt(point) {
    const place = this.map.containerPointToLatLng(point);
    const { lng, lat } = this.flat ? place : place.wrap();
    return [lng, lat].map((value) => Number(value.toFixed(6)));
  }

  // The customer, site or depot under the pointer, as {kind, thing}.
  pointAt({ x, y }) {
    const { pixel } = this.projection.view();
    let [found, reach] = [null, REACH_PX];
    for (const kind of POINT_KINDS) {
      for (const thing of this.scene?.things?.[kind] ?? []) {
        const [px, py] = pixel(thing.shape);
        const distance = Math.hypot(px - x, py - y);
        if (distance < reach) [found, reach] = [{ kind, thing }, distance];
      }
    }
    return found;
  }

  hover(event) {
    const found =
      event && !event.originalEvent.buttons && !this.quiet
        ? this.pointAt(event.containerPoint)
        : null;
    if (found?.thing.id !== this.scene?.focus) this.show({ focus: found?.thing.id });
    this.frame.classList.toggle("over-thing", Boolean(found));
    this.tip.hidden = !found;
    if (this.tip.hidden) return;
    this.tip.replaceChildren(...cardOf(this.scene, found));
    const [{ x, y }, size] = [event.containerPoint, this.map.getSize()];
    const { offsetWidth: width, offsetHeight: height } = this.tip;
    this.tip.style.left = `${Math.max(0, x + width + 20 < size.x ? x + 14 : x - width - 14)}px`;
    this.tip.style.top = `${Math.max(0, y + height + 20 < size.y ? y + 14 : y - height - 14)}px`;
  }
}
