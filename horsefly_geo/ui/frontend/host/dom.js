export const byId = (id) => document.getElementById(id);

// Strings among the children become text nodes, so users' text is never read as HTML.
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Each option is a value and its text. New options would close a list that is open.
export function setOptions(list, options) {
  const shown = [...list.options].map(({ value, textContent }) => [value, textContent]);
  if (String(shown) === String(options)) return;
  list.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
}

// A small canvas, sharp on any screen, on which `paint(pen)` has drawn.
export function icon(width, height, paint) {
  const canvas = element("canvas", { ariaHidden: true });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  paint(cleared(canvas, { x: width, y: height }));
  return canvas;
}

export function cleared(canvas, size) {
  Object.assign(canvas, { width: size.x * devicePixelRatio, height: size.y * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

// What the tab keeps through reloads and changes of page. A browser may refuse to keep anything.
export function recall(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key));
  } catch {
    return null;
  }
}

export function remember(key, value) {
  try {
    sessionStorage.setItem(key, JSON.stringify(value));
  } catch {
    // The map then starts from its defaults next time.
  }
}

export function clockText(seconds) {
  const whole = Math.round(seconds);
  const days = Math.floor(whole / 86400);
  const parts = [Math.floor(whole / 3600) % 24, Math.floor(whole / 60) % 60, whole % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":") + (days ? ` +${days} d` : "");
}
