// Shows rows, of which one is marked. Only a stretch of a long list is in the page at a time.

import { badge } from "../drawing/symbols.js";
import { inkOn } from "../drawing/theme.js";
import { byId, element, icon } from "../host/dom.js";

const STRETCH = 120;
const NEAR_END_PX = 300;
const STEPS = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 10,
  PageUp: -10,
  End: Infinity,
  Home: -Infinity,
};

function rowNode({ title, time, notes = [], sign, isHeading, isPast, colour, truck }, index) {
  const node = element("li", { id: `row-${index}`, role: "option", value: index });
  node.classList.toggle("heading", Boolean(isHeading));
  node.classList.toggle("past", Boolean(isPast));
  const text = element("div", {}, element("b", {}, title));
  text.append(...notes.filter(Boolean).map((note) => element("small", {}, note)));
  if (sign) {
    const mark = sign.text ?? icon(23, 20, (pen) => badge(pen, [11.5, 10], sign.form, 9));
    node.append(element("span", { className: `sign ${sign.form}` }, mark));
  }
  if (time) node.append(element("time", {}, time));
  if (truck) node.title = "Show this vehicle alone, or all of them again";
  const own = sign?.colour ?? colour;
  if (own) node.style.cssText = `--own: ${own}; --on-own: ${inkOn(own)}`;
  node.append(text);
  return node;
}

export class List {
  // `choose(row)` follows a click or an arrow key, and `open(row)` a click or Enter.
  constructor({ choose, open }) {
    Object.assign(this, { node: byId("rows"), rows: [], first: 0, last: 0, choose });
    this.node.onclick = ({ target }) => {
      const row = this.rows[target.closest("li")?.value];
      if (!row) return;
      this.go(row);
      open(row);
    };
    this.node.onkeydown = (event) => {
      if (event.key in STEPS) this.step(STEPS[event.key]);
      else if (event.key === "Enter" && this.index >= 0) open(this.rows[this.index]);
      else return;
      event.preventDefault();
    };
    this.node.onscroll = () => this.grow();
    new ResizeObserver(() => this.mark(this.marked)).observe(this.node);
  }

  get index() {
    return this.rows.findIndex(({ key }) => key === this.marked);
  }

  step(by) {
    const row = this.rows[Math.min(Math.max(this.index + by, 0), this.rows.length - 1)];
    if (row) this.go(row);
  }

  go(row) {
    this.choose(row);
    this.mark(row.key);
  }

  show(rows, fromTop) {
    this.rows = rows;
    const first = fromTop || this.first >= rows.length ? 0 : this.first;
    this.draw(first, Math.max(first + STRETCH, fromTop ? 0 : this.last));
    if (fromTop) this.node.scrollTop = 0;
    this.mark(this.marked);
  }

  draw(first, last) {
    [this.first, this.last] = [Math.max(first, 0), Math.min(last, this.rows.length)];
    const nodes = this.rows
      .slice(this.first, this.last)
      .map((row, i) => rowNode(row, this.first + i));
    this.node.replaceChildren(...nodes);
    this.highlight();
  }

  grow() {
    const { scrollTop, scrollHeight, clientHeight } = this.node;
    if (scrollHeight - scrollTop - clientHeight < NEAR_END_PX && this.last < this.rows.length) {
      this.draw(this.first, this.last + STRETCH);
      this.node.scrollTop = scrollTop;
    } else if (scrollTop < NEAR_END_PX && this.first > 0) {
      this.draw(this.first - STRETCH, this.last);
      this.node.scrollTop = scrollTop + this.node.scrollHeight - scrollHeight;
    }
  }

  mark(key) {
    this.marked = key;
    const { index, node } = this;
    if (index >= 0 && (index < this.first || index >= this.last)) {
      this.draw(index - STRETCH / 2, index + STRETCH / 2);
    }
    const row = this.highlight();
    if (!row) return;
    // scrollIntoView would also scroll the page round the frame.
    const lowest = row.offsetTop + row.offsetHeight - node.clientHeight;
    node.scrollTop = Math.min(Math.max(node.scrollTop, lowest), row.offsetTop);
  }

  highlight() {
    const row = byId(`row-${this.index}`);
    this.node.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    row?.setAttribute("aria-selected", true);
    this.node.setAttribute("aria-activedescendant", row?.id ?? "");
    return row;
  }
}
