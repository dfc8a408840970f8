// Building elements. Text only ever enters as a text node or an attribute, never as markup.

const find = (selector, within = document) => within.querySelector(selector);
const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

/** An element. An attribute whose value is a function is a listener for that event. */
function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A long name that may wrap after an underscore, but not inside a symbol such as B_lim. */
const breakable = (text) =>
  text.split(/(\w\w_)/).flatMap((part, i) => (i % 2 ? [part, html("wbr")] : part));

/** Replace an element's content, and keep the keyboard's place in it. */
function refill(element, children) {
  const place = findAll("button", element).indexOf(document.activeElement);
  element.replaceChildren(...children.filter(Boolean));
  if (place < 0) return;
  const buttons = findAll("button", element);
  const next = buttons[Math.min(place, buttons.length - 1)];
  (next ?? element.closest("[tabindex]") ?? find("#reset")).focus({ preventScroll: true });
}

/** An SVG path through points, with a gap at each one that is null or undefined in value. */
function pathThrough(points) {
  let path = "";
  let command = "M";
  for (const point of points) {
    const drawn = point !== null && Number.isFinite(point[0] + point[1]);
    if (drawn) path += `${command}${point[0].toFixed(1)} ${point[1].toFixed(1)}`;
    command = drawn ? "L" : "M";
  }
  return path;
}

/** The points with a gap at each step far longer than its neighbours, where a stock changes state. */
function brokenAtJumps(points) {
  const step = (i) =>
    points[i - 1] && points[i]
      ? Math.hypot(...points[i].map((at, side) => at - points[i - 1][side]))
      : 0;
  return points.flatMap((point, i) =>
    step(i) > 40 + 6 * Math.max(step(i - 1), step(i + 1)) ? [null, point] : [point],
  );
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function pointerIn(element, event) {
  const box = element.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

/** Tell clicks from drags. The handlers get positions within the element. */
function watchPointer(element, { hover, click, drag, drop }) {
  let start = null;
  let dragging = false;
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    [start, dragging] = [pointerIn(element, event), false];
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    const at = pointerIn(element, event);
    if (start === null) return hover(at);
    dragging ||= Math.hypot(at[0] - start[0], at[1] - start[1]) > 5;
    if (dragging) drag(start, at);
  });
  element.addEventListener("pointerup", (event) => {
    if (start !== null) (dragging ? drop : click)(start, pointerIn(element, event));
    start = null;
  });
  element.addEventListener("pointercancel", () => {
    start = null;
    hover(null);
  });
  element.addEventListener("pointerleave", () => hover(null));
}
