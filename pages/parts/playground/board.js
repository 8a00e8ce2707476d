// The playground's board. It is loaded after fit.js, and talks to the server only to hand over its points.

const PAD = { left: 46, right: 14, top: 12, bottom: 28 };
const PLAIN = ["x", "y"].map((name) => ({ name, origin: 0, unit: 1 }));
const STORE = "regression-diagnostics-playground";

function make(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  element.textContent = text;
  parent.append(set(element, attributes));
  return element;
}

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function shown(value) {
  if (value === null) return "–";
  const size = Math.abs(value);
  const digits = size === Infinity ? "∞" : size < 0.001 ? "0.000" : size >= 100 ? size.toFixed(0) : size.toPrecision(3);
  return (value < 0 && size >= 0.001 ? "−" : "") + digits;
}

// One style for a whole axis, chosen by its largest value. Years get no comma.
function tick(value, largest) {
  const style = { notation: largest < 1e5 ? "standard" : "compact", useGrouping: largest >= 1e4, maximumSignificantDigits: 6 };
  return value.toLocaleString("en", style).replace("-", "−");
}

function describe(measures, passes) {
  if (measures.leverage === 1) return "This point has leverage 1: the others share one x, so it alone sets the slope.";
  if (measures.cooks_d === null) return "Every point is on the line, so there are no residuals to judge. Move one.";
  if (passes.cooks_d) {
    const causes = [passes.leverage && "high leverage", passes.studentized && "a large residual"].filter(Boolean);
    return `This point is influential: with ${causes.join(" and ") || "some leverage and some residual"}, it moves the line.`;
  }
  if (passes.studentized) return "This point is an outlier: it is far from the line, but has too little leverage to move it much.";
  if (passes.leverage) return "This point has high leverage: its x is unusual, but it agrees with the rest, so it has little influence.";
  return "This point is ordinary: its x is typical, and it lies near the line.";
}

class Board {
  constructor(root, settings, send) {
    Object.assign(this, settings, { find: (selector) => root.querySelector(selector), send });
    this.svg = this.find(".board");
    this.buildMeters();
    this.listen();
    // The points outlast a visit to another page.
    const kept = JSON.parse(sessionStorage.getItem(STORE));
    if (kept) Object.assign(this, { frames: PLAIN }, kept);
    else this.start(0);
    this.offer(settings.presets);
    new ResizeObserver(() => requestAnimationFrame(() => this.layOut())).observe(this.svg.parentElement);
    this.layOut();
  }

  start(preset) {
    this.preset = preset;
    this.points = structuredClone(this.presets[preset].points);
    this.frames = this.presets[preset].frames ?? PLAIN;
    this.held = this.points.length - 1;
  }

  // The last may be two of the user's own columns, which are shown as soon as they are chosen.
  offer(presets) {
    const own = JSON.stringify(presets.at(-1).frames ?? null);
    if (this.buttons && own === this.own) return;
    this.presets = presets;
    if (own !== this.own && presets.at(-1).frames) this.start(presets.length - 1);
    this.own = own;
    this.find(".presets").replaceChildren();
    this.buttons = presets.map(({ title }, index) => {
      const button = make(this.find(".presets"), "button", {}, title);
      button.onclick = () => (this.start(index), this.layOut());
      return button;
    });
    this.hint = make(this.find(".presets"), "p", { class: "aside" });
    this.layOut();
  }

  valuesAt(spot) {
    return spot.map((place, axis) => Number((this.frames[axis].origin + place * this.frames[axis].unit).toPrecision(12)));
  }

  // The middle, or the nearest spot to it that no point covers.
  freeSpot() {
    const spots = Array.from({ length: 99 }, (_, k) => [(k % 11) * 1.5 + 2.5, Math.floor(k / 11) + 2]);
    const distance = ([x, y], [a, b]) => Math.hypot(x - a, y - b);
    const middle = this.size.map((extent) => extent / 2);
    spots.sort((a, b) => distance(a, middle) - distance(b, middle));
    return spots.find((spot) => this.points.every((point) => distance(spot, point) > 0.7)) ?? middle;
  }

  buildMeters() {
    for (const [key, { name, meaning, formula, other_names }] of Object.entries(this.measures)) {
      const meter = make(this.find(".meters"), "div", { class: "meter", "data-measure": key });
      const line = make(meter, "p");
      make(line, "span", { class: "name", title: `${meaning}\n\n${formula}\n\nAlso called: ${other_names}` }, name);
      make(line, "b", { class: "value" });
      make(line, "span", { class: "aside cutoff" });
      make(make(meter, "div", { class: "track" }), "div", { class: "bar" });
    }
  }

  listen() {
    this.svg.addEventListener("click", (event) => event.target.closest(".point") || this.add(this.spotOf(event)));
    this.find(".add").onclick = () => this.add(this.freeSpot());
    this.find(".remove").onclick = () => this.remove();
    this.find(".shade").onchange = () => this.draw();
    this.find(".slide").onclick = () => document.dispatchEvent(new CustomEvent("slide", { detail: this.slide }));
    this.find(".send").onclick = () =>
      this.send({ points: this.points.map((point) => this.valuesAt(point)), names: this.frames.map(({ name }) => name) });
  }

  // What taking_away.js needs to make a slide of the board.
  get slide() {
    const text = (selector) => this.find(selector).textContent;
    const caption = [
      text(".finding").replace("This point", "The ringed point"),
      `Solid line, all points: ${text(".equation")}. Dashed line, without the ringed point: ${text(".ghost-equation")}.`,
      "A diamond passes a cutoff.",
      this.find(".scale").hidden ? "" : text(".scale"),
    ].join(" ");
    const [x, y] = this.frames;
    return { drawing: this.svg, title: `${y.name} against ${x.name}, with and without one point`, caption, file: "playground.png" };
  }

  buildPoint(index) {
    const point = make(this.find(".points"), "g", { tabindex: 0, role: "button" });
    make(point, "circle", { class: "reach", r: 14 });
    make(point, "path", { class: "mark" });
    point.onfocus = () => ((this.held = index), this.draw());
    point.onpointerdown = (event) => {
      point.setPointerCapture(event.pointerId);
      point.onfocus();
    };
    point.onpointermove = (event) => point.hasPointerCapture(event.pointerId) && this.move(this.spotOf(event));
    // Some browsers ignore touch-action inside an SVG.
    point.addEventListener("touchmove", (event) => event.preventDefault(), { passive: false });
    point.onkeydown = (event) => {
      const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
      if (step) this.move(this.points[index].map((value, axis) => value + step[axis] * (event.shiftKey ? 1 : 0.2)));
      else if (event.key === "Delete" || event.key === "Backspace") this.remove();
      else return;
      event.preventDefault();
    };
  }

  inside(spot) {
    return spot.map((value, axis) => Math.round(100 * Math.min(Math.max(value, 0), this.size[axis])) / 100);
  }

  spotOf(event) {
    const { left, top } = this.svg.getBoundingClientRect();
    return [(event.clientX - left - PAD.left) / this.unit[0], this.size[1] - (event.clientY - top - PAD.top) / this.unit[1]];
  }

  pixels([x, y]) {
    return [PAD.left + x * this.unit[0], PAD.top + (this.size[1] - y) * this.unit[1]];
  }

  move(spot) {
    this.points[this.held] = this.inside(spot);
    this.draw();
  }

  add(spot) {
    if (this.points.length >= this.limits[1]) return;
    this.held = this.points.push(this.inside(spot)) - 1;
    this.drawAndFocus();
  }

  remove() {
    this.points.splice(this.held, 1);
    this.held = this.points.length - 1;
    this.drawAndFocus();
  }

  drawAndFocus() {
    this.draw();
    this.find(".points").children[this.held]?.focus({ preventScroll: true });
  }

  layOut() {
    const width = this.svg.parentElement.clientWidth || 600;
    const height = Math.min(Math.max(0.64 * width, 280), 560);
    const area = [width - PAD.left - PAD.right, height - PAD.top - PAD.bottom];
    this.unit = area.map((pixels, axis) => pixels / this.size[axis]);
    set(this.svg, { height });
    set(this.find(".clip"), { x: PAD.left, y: PAD.top, width: area[0], height: area[1], viewBox: [PAD.left, PAD.top, ...area].join(" ") });
    const axes = this.find(".axes");
    axes.replaceChildren();
    this.segment(make(axes, "line"), [0, 0], [this.size[0], 0]);
    this.segment(make(axes, "line"), [0, 0], [0, this.size[1]]);
    this.size.forEach((extent, axis) => {
      const at = (place) => this.valuesAt([place, place])[axis], largest = Math.max(Math.abs(at(0)), Math.abs(at(extent)));
      for (let value = 0; value <= extent; value += 4) {
        const [x, y] = this.pixels(axis ? [0, value] : [value, 0]);
        make(axes, "text", axis ? { x: x - 8, y: y + 4, "text-anchor": "end" } : { x, y: y + 18, "text-anchor": "middle" }, tick(at(value), largest));
      }
    });
    this.draw();
  }

  segment(line, from, to) {
    const [[x1, y1], [x2, y2]] = [this.pixels(from), this.pixels(to)];
    set(line, { x1, y1, x2, y2, visibility: "visible" });
  }

  draw() {
    const { points, held, preset, frames, own } = this;
    sessionStorage.setItem(STORE, JSON.stringify({ points, held, preset, frames, own }));
    const fit = points.length >= this.limits[0] ? fitLine(points) : null;
    const rests = points.map((_, index) => fit && fitLine(points.toSpliced(index, 1)));
    const all = fit ? points.map((point, index) => diagnose(rests[index], point)) : [];
    const cutoffs = this.cutoffs[points.length];
    const passes = all.map((measures) =>
      Object.fromEntries(Object.entries(measures).map(([key, value]) => [key, Math.abs(value) > cutoffs[key] || value === 1])),
    );
    const flagged = passes.map((each) => Object.values(each).includes(true));

    this.buttons.forEach((button, index) => set(button, { "aria-pressed": index === preset }));
    this.hint.textContent = this.presets[preset]?.hint ?? "";
    this.find(".send").disabled = !fit;
    this.find(".remove").disabled = !points.length;
    this.find(".add").disabled = points.length >= this.limits[1];
    const lacking =
      points.length < this.limits[0]
        ? `The diagnostics need at least ${this.limits[0]} points. Click the plot to add some.`
        : "All the points have the same x, so no line can be fitted. Move one sideways.";
    this.find(".finding").textContent = fit ? describe(all[held], passes[held]) : lacking;
    this.drawPoints(flagged);
    this.drawLines(fit, rests[held]);
    this.drawMeters(all[held], passes[held], cutoffs);
    this.drawShading(rests[held], cutoffs);
    this.drawBubbles(all, flagged, cutoffs);
  }

  drawPoints(flagged) {
    const elements = this.find(".points").children;
    while (elements.length < this.points.length) this.buildPoint(elements.length);
    while (elements.length > this.points.length) elements[elements.length - 1].remove();
    this.points.forEach(([x, y], index) => {
      set(elements[index], {
        transform: `translate(${this.pixels([x, y])})`,
        class: `point ${flagged[index] ? "flagged" : ""} ${index === this.held ? "held" : ""}`,
        "aria-label": `Point ${index + 1} at ${this.valuesAt([x, y]).map((value, axis) => `${this.frames[axis].name} ${value}`).join(", ")}`,
      });
      set(elements[index].lastChild, { d: flagged[index] ? "M0-9 9 0 0 9-9 0Z" : "M-6.5 0a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0" });
    });
  }

  drawLines(fit, ghost) {
    for (const [line, selector, caption] of [[fit, ".fit", ".equation"], [ghost, ".ghost", ".ghost-equation"]]) {
      if (line) this.segment(this.find(selector), [0, line.at(0)], [this.size[0], line.at(this.size[0])]);
      else set(this.find(selector), { visibility: "hidden" });
      this.find(caption).textContent = line ? this.equationOf(line) : "no line";
    }
    const point = this.points[this.held];
    if (fit) this.segment(this.find(".residual"), point, [point[0], fit.at(point[0])]);
    else set(this.find(".residual"), { visibility: "hidden" });
  }

  equationOf(line) {
    const [x, y] = this.frames;
    const slope = (line.slope * y.unit) / x.unit;
    const intercept = y.origin + y.unit * line.at(0) - slope * x.origin;
    const size = Math.abs(line.slope) < 0.001 || Math.abs(slope) >= 0.001 ? shown(Math.abs(slope)) : Math.abs(slope).toPrecision(3);
    return `${y.name} = ${shown(intercept)} ${slope < 0 ? "−" : "+"} ${size} ${x.name}`;
  }

  drawMeters(measures, passes, cutoffs) {
    for (const meter of this.find(".meters").children) {
      const key = meter.dataset.measure;
      const value = measures?.[key] ?? null;
      meter.classList.toggle("flagged", Boolean(passes?.[key]));
      meter.querySelector(".value").textContent = shown(value);
      meter.querySelector(".cutoff").textContent = cutoffs ? `cutoff ${shown(cutoffs[key]).replace(".00", "")}` : "";
      meter.querySelector(".bar").style.width = `${value === null ? 0 : Math.min((40 * Math.abs(value)) / cutoffs[key], 100)}%`;
    }
  }

  drawShading(others, cutoffs) {
    const layer = this.find(".shading");
    const isOn = this.find(".shade").checked;
    this.find(".scale").hidden = !isOn;
    layer.replaceChildren();
    if (!isOn || !others) return;
    const xs = Array.from({ length: 201 }, (_, step) => (step * this.size[0]) / 200);
    for (const level of [cutoffs.cooks_d, 1, 2, 4]) {
      for (const side of [1, -1]) {
        const edge = xs.map((x) => [x, others.at(x) + side * errorForCooksD(others, x, level)]);
        const outline = [...edge, [this.size[0], side * Infinity], [0, side * Infinity]];
        make(layer, "polygon", { points: outline.map((spot) => this.pixels(this.inside(spot))).join(" "), opacity: 0.12 });
      }
    }
  }

  drawBubbles(all, flagged, cutoffs) {
    const plot = this.find(".bubbles");
    plot.replaceChildren();
    const x = (leverage) => 44 + 220 * leverage;
    const y = (t) => 72 - 11 * Math.min(Math.max(t, -5.5), 5.5);
    make(plot, "line", { x1: x(0), x2: x(1), y1: 140, y2: 140 });
    make(plot, "line", { x1: x(0), x2: x(0), y1: 4, y2: 140 });
    for (const [leverage, text] of [[0, "0"], [0.5, "Leverage"], [1, "1"]]) make(plot, "text", { x: x(leverage), y: 156, "text-anchor": "middle" }, text);
    make(plot, "text", { transform: "translate(12 72) rotate(-90)", "text-anchor": "middle" }, "Studentized residual");
    if (!all.length) return;
    make(plot, "line", { class: "guide", x1: x(cutoffs.leverage), x2: x(cutoffs.leverage), y1: 4, y2: 140 });
    for (const t of [cutoffs.studentized, -cutoffs.studentized]) {
      make(plot, "line", { class: "guide", x1: x(0), x2: x(1), y1: y(t), y2: y(t) });
      make(plot, "text", { x: 38, y: y(t) + 4, "text-anchor": "end" }, shown(t).replace(".00", ""));
    }
    const largest = Math.max(1, ...all.map(({ cooks_d }) => cooks_d));
    all.forEach(({ leverage, studentized, cooks_d }, index) => {
      const style = `bubble ${flagged[index] ? "flagged" : ""} ${index === this.held ? "held" : ""}`;
      make(plot, "circle", { class: style, cx: x(leverage), cy: y(studentized), r: Math.max(2.5, 14 * Math.sqrt(cooks_d / largest)) });
    });
  }
}

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".playground");
  root.board ??= new Board(root, data, (points) => setTriggerValue("send", points));
  root.board.offer(data.presets);
}
