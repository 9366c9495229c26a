// What is known of the chosen thing, and the controls that correct it.

import { byId, clockText, element, setOptions } from "../host/dom.js";
import { MAIN_DEPOT, sameShape } from "../scene/shapes.js";
import { joined } from "../scene/words.js";
import { customerLines, placeLines } from "../view/card.js";

function stopLines({ leaves }, { round, stop, work }) {
  const times = [stop.arrive, stop.leave].map((time) => clockText(leaves + time));
  return [
    element("strong", {}, joined(round.name, stop.place, stop.street)),
    element("div", {}, joined([...new Set(times)].join(" to "), work)),
  ];
}

export class Details {
  constructor(editor) {
    const assign = (choice) =>
      editor.edit({ kind: "assign", id: editor.picked.thing.id, ...choice });
    for (const button of byId("by").children) button.onclick = () => assign({ by: button.value });
    byId("carrier").onchange = ({ target }) => assign({ truck: Number(target.value) || null });
    byId("name").onchange = ({ target }) => {
      const { kind, thing } = this.named;
      const { id, shape } = thing;
      editor.edit({ kind, id, from: shape, to: shape, name: target.value.trim() });
    };
    byId("move").onclick = () => editor.lift();
    byId("delete").onclick = () => editor.removePicked();
    byId("close").onclick = () => editor.pick(null);
  }

  show(scene, picked, vehicles) {
    if (!picked && byId("details").contains(document.activeElement))
      byId("rows").focus({ preventScroll: true });
    byId("details").hidden = !picked;
    if (!picked) return;
    const { kind, thing } = picked;
    const lines =
      kind === "customer"
        ? customerLines(scene, thing)
        : kind === "stop"
          ? stopLines(scene, thing)
          : placeLines(picked);
    byId("facts").replaceChildren(...lines);
    const isParcel = kind === "customer" && thing.id != null;
    byId("by").hidden = !isParcel || thing.isPickup;
    byId("carrier").hidden = !isParcel || vehicles.length < 2;
    byId("name").hidden = ["customer", "stop"].includes(kind) || thing.id === MAIN_DEPOT;
    byId("move").hidden = byId("delete").hidden = kind === "stop";
    if (isParcel) this.showChoices(thing, vehicles);
    // A new place gets its id and a name from the server, perhaps while another is being typed.
    const [box, was] = [byId("name"), this.named];
    const isSame = was?.kind === kind && sameShape(was.thing.shape, thing.shape);
    if (!(isSame && document.activeElement === box)) box.value = thing.name ?? "";
    this.named = picked;
  }

  showChoices({ by = "any", truck }, vehicles) {
    for (const button of byId("by").children) button.ariaPressed = button.value === by;
    const names = ["any vehicle", ...vehicles];
    setOptions(
      byId("carrier"),
      names.map((name, number) => [number, `On ${name}`]),
    );
    byId("carrier").value = truck ?? 0;
  }
}
