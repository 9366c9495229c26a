// Turns clicks, drags and keys into edits, and shows them before the server has answered.

import { paintFlight } from "../drawing/routes.js";
import { theme } from "../drawing/theme.js";
import { byId, recall, remember } from "../host/dom.js";
import { afterEdit, isThing, keyOf, sameShape, toLatLng } from "../scene/shapes.js";
import { OrderForm } from "../stops/order_form.js";
import { Side } from "../stops/side.js";
import { OpenPolygon } from "./open_polygon.js";
import { Outbox } from "./outbox.js";
import {
  gripAt,
  isZone,
  middleOf,
  paintSelection,
  shifted,
  stopAt,
  withCorner,
  zoneAt,
} from "./selection.js";
import { buildToolbar, markTool, showHint, TOOLS } from "./toolbar.js";

const DRAG_PX = 4;
const ZONE_HINT = "Drag the zone, a corner or the middle of an edge. Right-click removes a corner.";
const ORDER_HINT = "Click where the order is to be delivered.";
const MOVE_HINT = "Click its new place. Esc leaves it where it is.";
const CORNER_HINT = "Click the corner's new place. Delete removes it, and Esc leaves it.";

const isChange = (edit) => edit && edit.kind !== "look-up";

export class Editor {
  constructor(memory, colours, trucks) {
    this.memory = `${memory} tool`;
    this.colours = colours;
    this.trucks = trucks;
    this.outbox = new Outbox();
    this.side = new Side(this, trucks);
    this.order = new OrderForm(this);
    byId("undo").onclick = () => this.edit({ kind: "undo" });
    byId("redo").onclick = () => this.edit({ kind: "redo" });
    document.addEventListener("keydown", (event) => this.key(event));
    document.addEventListener("pointermove", (event) => this.move(event));
    document.addEventListener("pointerup", () => this.release());
    document.addEventListener("pointercancel", () => this.release());
  }

  attach(panel) {
    this.panel = panel;
    panel.map.doubleClickZoom.disable();
    panel.map.on("click", (event) => this.click(event.containerPoint));
    panel.map.on("mousemove", (event) => this.point(event.containerPoint));
    panel.map.on("contextmenu", (event) => this.removeCorner(event.containerPoint));
    panel.frame.addEventListener("pointerdown", (event) => this.press(event), true);
    panel.show({ decorate: (pen, view) => this.decorate(pen, view) });
    const tool = recall(this.memory);
    this.choose(tool in TOOLS ? tool : "select");
  }

  drawTools() {
    buildToolbar(this.colours, (tool, byKeyboard) => {
      this.choose(tool);
      if (byKeyboard) this.panel.frame.focus();
    });
    markTool(this.tool);
  }

  receive(things, stale, editing) {
    if (this.isDark !== theme.isDark) this.drawTools();
    Object.assign(this, { stored: things, stale, isDark: theme.isDark });
    this.outbox.acknowledge(editing.epoch, editing.applied);
    byId("undo").disabled = !editing.canUndo;
    byId("redo").disabled = !editing.canRedo;
    this.side.receive(editing, things);
    this.order.offer(things, editing.lookUp);
    if (this.order.receive(this.outbox, editing.answers)) {
      this.reveal({ kind: "customer", thing: things.customer.at(-1) });
    }
    this.show();
  }

  show() {
    if (!this.stored) return;
    const edits = [...this.outbox.edits, this.drag?.edit].filter(isChange);
    const things = edits.reduce(afterEdit, this.stored);
    this.panel.show({ things, stale: this.stale || edits.length > 0 });
    document.body.dataset.waiting = this.outbox.edits.length;
    if (this.drag) return;
    this.picked = this.picked && this.latest(this.picked);
    if (!this.picked) this.lifted = null;
    // A parcel that a correction has sent to another truck stays in sight.
    const { truck } = this.trucks;
    if (truck && (this.pickedTruck ?? truck) !== truck) this.trucks.choose(this.pickedTruck);
    this.side.show();
    if (this.lifted) showHint(this.lifted.grip ? CORNER_HINT : MOVE_HINT);
    else if (this.order.isOpen && this.tool === "select") showHint(ORDER_HINT);
    else showHint(isZone(this.picked) ? ZONE_HINT : TOOLS[this.tool].hint);
  }

  // The chosen thing as it is now, if it is still there.
  latest(picked) {
    const { things, day } = this.panel.scene;
    const { kind, thing: old } = picked;
    if (kind === "stop") return day?.rounds.includes(old.round) ? picked : null;
    const thing = things[kind].find((one) => isThing(one, old.shape, old.id));
    return thing ? { kind, thing } : null;
  }

  truckChosen() {
    const { truck } = this.trucks;
    if (truck && (this.pickedTruck ?? truck) !== truck) this.picked = null;
    this.show();
  }

  get pickedTruck() {
    const { thing } = this.picked ?? {};
    return (thing?.round ?? this.panel.scene.day?.visits.get(thing?.id)?.round)?.truck;
  }

  edit(edit) {
    const sent = this.outbox.add(edit);
    if (isChange(edit)) byId("undo").disabled = false;
    this.show();
    return sent;
  }

  choose(tool) {
    this.tool = tool;
    this.openPolygon = new OpenPolygon(this.panel);
    this.panel.frame.dataset.tool = tool;
    this.panel.quiet = tool !== "select";
    remember(this.memory, tool);
    markTool(tool);
    this.pick(null);
  }

  pick(picked) {
    Object.assign(this, { picked, lifted: null });
    this.side.uncover(picked);
    this.show();
  }

  // Choose a thing, and bring it into sight.
  reveal(picked) {
    if (this.tool !== "select") this.choose("select");
    this.pick(picked);
    if (picked) this.panel.bringIntoSight(middleOf(picked.thing.shape));
  }

  // Moving without dragging, for keys and fingers: the next click puts the thing or corner down.
  lift(grip = null) {
    this.lifted = { grip };
    if (!grip)
      this.panel.map.panTo(toLatLng(middleOf(this.picked.thing.shape)), { animate: false });
    this.panel.frame.focus();
    this.show();
  }

  putDown(position) {
    const [{ grip }, { shape }] = [this.lifted, this.picked.thing];
    this.lifted = null;
    this.replacePicked(
      grip ? withCorner(shape, grip, position) : shifted(shape, middleOf(shape), position),
    );
    this.show();
  }

  click(point) {
    const { panel } = this;
    if (this.justDragged) return;
    if (this.lifted) this.putDown(panel.positionAt(point));
    else if (this.order.isOpen && this.tool === "select") this.order.place(panel.positionAt(point));
    else if (this.tool === "select") {
      const grip = this.gripAt(point);
      if (grip) this.lift(grip);
      else this.pick(panel.pointAt(point) ?? stopAt(panel, point) ?? zoneAt(panel, point));
    } else if (TOOLS[this.tool].draws) {
      this.addZone(this.openPolygon.click(point));
    } else if (this.tool === "hub" || (this.tool === "depot" && byId("adds-depot").checked)) {
      this.addDepot(point);
    } else {
      this.edit({ kind: this.tool, to: this.panel.positionAt(point) });
    }
  }

  // The new place is chosen once it has arrived, so that it can be named at once.
  addDepot(point) {
    const under = this.panel.pointAt(point);
    const to = under?.kind === "depot" ? under.thing.shape : this.panel.positionAt(point);
    this.edit({ kind: "depot", adds: this.tool, to });
    this.choose("select");
    this.pick({ kind: "depot", thing: { shape: to } });
  }

  addZone(zone) {
    if (zone) this.edit({ kind: this.tool, to: zone, count: Number(byId("fill-count").value) });
    this.panel.show({});
  }

  gripAt(point) {
    return isZone(this.picked) ? gripAt(this.panel, this.picked.thing.shape, point) : null;
  }

  replacePicked(to) {
    const { kind, thing } = this.picked;
    this.picked = to && { kind, thing: { ...thing, shape: to } };
    if (!to || !sameShape(thing.shape, to))
      this.edit({ kind, id: thing.id, from: thing.shape, to });
  }

  removePicked() {
    if (this.picked && this.picked.kind !== "stop") this.replacePicked(null);
    this.pick(null);
  }

  removeCorner(point) {
    const grip = this.gripAt(point);
    if (grip) this.replacePicked(withCorner(this.picked.thing.shape, grip, null));
  }

  press(event) {
    if (this.tool !== "select" || this.lifted || this.order.isOpen) return;
    if (event.button || event.target.closest(".leaflet-control")) return;
    const { panel, picked } = this;
    const point = panel.map.mouseEventToContainerPoint(event);
    const grip = this.gripAt(point);
    // Only a selected zone moves, so that the map can still be dragged from inside a large one.
    const zone = zoneAt(panel, point);
    const inPicked = isZone(picked) && keyOf(zone) === keyOf(picked);
    const held = grip ? picked : (panel.pointAt(point) ?? (inPicked ? picked : null));
    if (!held) return;
    this.drag = { held, grip, point, start: panel.positionAt(point) };
    panel.map.dragging.disable();
  }

  point(point) {
    this.pointer = this.panel.positionAt(point);
    if (this.openPolygon.corners.length) this.panel.show({});
  }

  move(event) {
    const { panel, drag } = this;
    if (!drag) return;
    const point = panel.map.mouseEventToContainerPoint(event);
    if (!drag.edit && point.distanceTo(drag.point) < DRAG_PX) return;
    this.point(point);
    const { kind, thing } = drag.held;
    const to = drag.grip
      ? withCorner(thing.shape, drag.grip, this.pointer)
      : shifted(thing.shape, drag.start, this.pointer);
    drag.edit = { kind, id: thing.id, from: thing.shape, to };
    this.picked = drag.held;
    this.show();
  }

  release() {
    if (!this.drag) return;
    const { edit } = this.drag;
    this.drag = null;
    this.panel.map.dragging.enable();
    if (!edit) return;
    this.justDragged = true;
    // The click that ends a drag follows at once, if at all.
    setTimeout(() => (this.justDragged = false));
    this.replacePicked(edit.to);
    if (!isZone(this.picked)) this.pick(null);
    this.show();
  }

  key(event) {
    if (event.target.closest("input, select, form")) return;
    const command = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    const erases = event.key === "Delete" || event.key === "Backspace";
    const drawing = this.openPolygon.corners.length > 0;
    if (drawing && (erases || command === "z")) this.openPolygon.corners.pop();
    else if (drawing && event.key === "Enter") this.addZone(this.openPolygon.finish());
    else if (event.key === "Escape" && this.lifted) this.pick(this.picked);
    else if (event.key === "Escape") this.choose(drawing ? this.tool : "select");
    else if (erases && this.lifted?.grip) this.putDown(null);
    else if (erases) this.removePicked();
    else if (command === "z") this.edit({ kind: event.shiftKey ? "redo" : "undo" });
    else if (command === "y") this.edit({ kind: "redo" });
    else return;
    event.preventDefault();
    this.panel.show({});
  }

  decorate(pen, view) {
    const [{ pixel }, { scene }] = [view, this.panel];
    if (this.picked?.kind === "customer" && !scene.stale)
      paintFlight(pen, view, scene, this.picked.thing.id);
    if (this.order.at) paintSelection(pen, pixel, this.order.at);
    this.openPolygon.paint(pen, pixel, this.pointer, this.colours[this.tool] ?? theme.accent);
    if (this.picked) paintSelection(pen, pixel, this.drag?.edit?.to ?? this.picked.thing.shape);
  }
}
