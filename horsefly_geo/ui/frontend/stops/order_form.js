// The form for a late order. It stays open, with all that was typed, until the server takes it.

import { byId, element, setOptions } from "../host/dom.js";

const ASK_AGAIN_MS = 700;

export class OrderForm {
  constructor(editor) {
    Object.assign(this, { editor, form: byId("order") });
    byId("add-order").onclick = () => this.open();
    byId("order-cancel").onclick = () => this.close();
    this.form.addEventListener("keydown", ({ key }) => key === "Escape" && this.close());
    this.form.onsubmit = (event) => {
      event.preventDefault();
      this.send();
    };
  }

  get isOpen() {
    return !this.form.hidden;
  }

  offer({ depot, vehicles }, { notice, policy }) {
    const [before, after] = `Or have its address looked up. ${notice}`.split(`policy (${policy})`);
    const link = element("a", { href: policy, target: "_blank", rel: "noreferrer" }, "policy");
    if (notice !== this.notice)
      byId("order-notice").replaceChildren(before, ...(after ? [link, after] : []));
    this.notice = notice;
    const lists = { depot: depot.map(({ name }) => name ?? "depot"), truck: vehicles };
    for (const [key, names] of Object.entries(lists)) {
      const list = this.form.elements[key];
      setOptions(list, [["", "Any"], ...names.map((name) => [name, name])]);
      list.parentNode.hidden = names.length < 2;
    }
  }

  open() {
    this.editor.choose("select");
    this.form.reset();
    this.form.hidden = false;
    this.place(null);
    this.form.querySelector("input").focus();
  }

  close() {
    this.form.hidden = true;
    this.place(null);
    byId("add-order").focus();
  }

  // This also gives up a look-up, whose answer is then not waited for.
  place(at, said = "Its place is marked on the map.") {
    clearTimeout(this.timer);
    Object.assign(this, { at, sent: null, looksUp: !at && !this.editor.panel.flat });
    byId("order-add").textContent = this.looksUp ? "Look up the address" : "Add to the day";
    byId("order-place").textContent = at ? said : "Click its place on the map.";
    byId("order-notice").hidden = !this.looksUp;
    byId("order-fault").textContent = "";
    byId("order-add").disabled = false;
    this.editor.show();
  }

  send() {
    const cells = Object.fromEntries(new FormData(this.form));
    if (this.looksUp) this.ask({ kind: "look-up", address: cells["detail Address"].trim() });
    else this.ask({ kind: "order", cells, at: this.at });
  }

  ask(edit) {
    this.sent = this.editor.edit(edit);
    byId("order-add").disabled = true;
    if (this.looksUp) byId("order-add").textContent = "Looking it up…";
  }

  // Returns whether the order has just been added. No edit waits behind a look-up: the server
  // answers at once, if only that it has nothing yet.
  receive(outbox, answers) {
    const { sent } = this;
    if (!sent || outbox.edits.includes(sent)) return false;
    const { fault, at, said } = answers[outbox.sender] ?? {};
    this.sent = null;
    if (fault) {
      this.place(this.at);
      byId("order-fault").textContent = fault;
    } else if (at) {
      this.place(at, said);
      this.editor.panel.bringIntoSight(at);
    } else if (sent.kind === "order") this.close();
    else this.timer = setTimeout(() => this.ask(sent), ASK_AGAIN_MS);
    return !fault && sent.kind === "order";
  }
}
