// The list from which one vehicle of a fleet is shown alone. Number 0 stands for all.

import { byId, recall, remember, setOptions } from "../host/dom.js";

export class TruckChooser {
  constructor(memory, onChoice) {
    Object.assign(this, { memory: `${memory} truck`, onChoice, node: byId("truck") });
    this.truck = recall(this.memory) ?? 0;
    this.node.onchange = () => this.choose(Number(this.node.value));
  }

  offer(days) {
    const rounds = days.flatMap((day) => (day?.isFleet ? day.rounds : []));
    const names = new Map(rounds.map(({ truck, name }) => [truck, `${name} alone`]));
    if (!names.has(this.truck)) this.truck = 0;
    setOptions(this.node, [[0, "All vehicles"], ...[...names].sort(([a], [b]) => a - b)]);
    Object.assign(this.node, { value: this.truck, hidden: names.size < 2 });
  }

  choose(truck) {
    this.truck = this.node.value = truck;
    remember(this.memory, truck);
    this.onChoice();
  }
}
