// All that stands beside the editor's map: the search, the list of stops, and what moved.

import { byId, element } from "../host/dom.js";
import { keyOf } from "../scene/shapes.js";
import { countText, customerTitle, joined, phoneOf } from "../scene/words.js";
import { Details } from "./details.js";
import { List } from "./list.js";
import { rowsOf } from "./rows.js";

function callNode(customer, before, after) {
  const news = joined(after ? `Now ${after}` : "Not today", before && `was ${before}`);
  const title = element("b", {}, customerTitle(customer));
  return element("p", {}, title, element("br"), joined(news, phoneOf(customer)));
}

export class Side {
  constructor(editor, trucks) {
    Object.assign(this, { editor, trucks, details: new Details(editor), listed: [] });
    this.list = new List({
      choose: ({ picks }) => editor.reveal(picks),
      open: ({ truck }) => truck && trucks.choose(truck === trucks.truck ? 0 : truck),
    });
    byId("side").hidden = false;
    byId("choices").prepend(trucks.node);
    byId("search").oninput = () => this.show();
    byId("search").onkeydown = (event) => {
      const first = this.list.rows.find(({ picks }) => picks);
      if (!first || !["Enter", "ArrowDown"].includes(event.key)) return;
      event.preventDefault();
      this.list.go(first);
      this.list.node.focus();
    };
  }

  receive({ moved, calls }, things) {
    if (String([moved, calls]) === this.moved) return;
    this.moved = String([moved, calls]);
    byId("moved").hidden = !moved.length;
    const sentences = moved.map((text) => element("span", {}, `${text} `));
    byId("moved").replaceChildren(element("b", {}, "What moved. "), ...sentences);
    byId("calls").hidden = !calls.length;
    const customers = new Map(calls.length ? things.customer.map((one) => [one.id, one]) : []);
    byId("calls").replaceChildren(
      element("summary", {}, `Ring ${countText(calls.length, "customer")}`),
      ...calls.map(([id, before, after]) => callNode(customers.get(id), before, after)),
    );
  }

  show() {
    const { picked, panel } = this.editor;
    const { things, day, truck, leaves, isDark, stale } = panel.scene;
    const query = byId("search").value;
    const inHand = this.editor.pickedTruck ?? this.inHand;
    const listed = [query, truck, inHand, things, day, leaves, isDark];
    const changed = listed.findIndex((value, index) => value !== this.listed[index]);
    // The details come first, as they take room from the list.
    this.details.show(panel.scene, picked, things.vehicles);
    if (picked || this.picked) this.list.marked = keyOf(picked);
    if (changed >= 0) this.list.show(rowsOf(panel.scene, query, inHand), changed < 2);
    else if (keyOf(picked) !== keyOf(this.picked)) this.list.mark(this.list.marked);
    Object.assign(this, { listed, inHand, picked });
    this.list.node.classList.toggle("stale", stale);
    this.list.node.dataset.empty = query ? "Nothing matches this search." : "No stops yet.";
  }

  // Makes sure that a search does not hide what was chosen on the map.
  uncover(picked) {
    if (picked && !this.list.rows.some(({ key }) => key === keyOf(picked)))
      byId("search").value = "";
  }
}
