const MARKERS = { existing: ["square", 14, "\u25A0 existing site"], new: ["diamond", 22, "\u25C6 site to open"], plant: ["triangle", 20, "\u25B3 plant, with its lanes"] };
const MOST_LABELS = 60;
const LONGEST_LABEL = 32;
// How near, in pixels, a pointer must come to a place.
const REACH = 14;

// The middle of a long name goes, since namesakes mostly differ at the end.
function shortened(name) {
  const letters = [...name];
  return letters.length <= LONGEST_LABEL ? name : `${letters.slice(0, 17).join("")}\u2026${letters.slice(-14).join("")}`;
}

class PlanMap {
  // `describe` gives the lines that tell of a place, and `onChoice` is told when one is tapped.
  async start(describe, onChoice) {
    byId("map-frame").hidden = byId("map-buttons").hidden = false;
    byId("map-picture").remove();
    const isTouch = matchMedia("(pointer: coarse)").matches;
    const views = await Bokeh.embed.embed_item(report.map.plot, "map");
    this.document = Bokeh.documents.at(-1);
    this.plot = this.model("map");
    this.view = views.find_one(this.plot);
    this.clients = { ...this.model("clients").data, name: report.columns[report.map.clients] };
    this.colours = report.steps[report.featured].map.clientColours;
    // One finger scrolls the page until the reader has zoomed in: the sheet of labels keeps it from Bokeh.
    this.allowDragging = (allowed) => {
      byId("labels").style.pointerEvents = allowed || !isTouch ? "" : "auto";
    };
    byId("map-help").textContent = isTouch ? "Tap a place for details. Zoom in to drag." : "Drag to move, and scroll with Ctrl to zoom.";
    byId("zoom-in").onclick = () => this.zoom(0.5);
    byId("zoom-out").onclick = () => this.zoom(2);
    byId("view-main").onclick = () => this.look(report.map.main);
    byId("view-whole").onclick = () => this.look(report.map.whole);
    byId("view-whole").hidden = String(report.map.main) === String(report.map.whole);
    this.listen(describe, onChoice);
  }

  listen(describe, onChoice) {
    const frame = byId("map-frame");
    let pressed;
    let waiting;
    frame.addEventListener("pointerdown", (event) => (pressed = event), true);
    frame.addEventListener("pointerup", (event) => {
      const isTap = pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 6;
      if (isTap) onChoice(this.at(event));
    }, true);
    frame.addEventListener("pointermove", (event) => {
      const place = event.pointerType === "mouse" && !event.buttons && this.at(event);
      this.tip(place && describe(place), event);
    }, true);
    frame.addEventListener("pointerleave", () => this.tip(null));
    const moved = () => {
      byId("labels").replaceChildren();
      clearTimeout(waiting);
      waiting = setTimeout(() => this.label(), 100);
    };
    for (const range of [this.plot.x_range, this.plot.y_range]) range.change.connect(moved);
    addEventListener("resize", moved);
  }

  model(name) {
    return this.document.get_model_by_name(name);
  }

  get box() {
    const { x_range: across, y_range: up } = this.plot;
    return [across.start, up.start, across.end, up.end];
  }

  look([west, south, east, north]) {
    this.plot.x_range.setv({ start: west, end: east });
    this.plot.y_range.setv({ start: south, end: north });
  }

  zoom(factor) {
    const [west, south, east, north] = this.box;
    const [wider, higher] = [east - west, north - south].map((size) => (size * (factor - 1)) / 2);
    this.look([west - wider, south - higher, east + wider, north + higher]);
  }

  // A function from a point to its pixels in the frame.
  pixels() {
    const [west, south, east, north] = this.box;
    const { clientWidth: width, clientHeight: height } = byId("map-frame");
    return (x, y) => [((x - west) / (east - west)) * width, ((north - y) / (north - south)) * height];
  }

  // The site or the plant under the pointer, or else the nearest client.
  at(event) {
    const frame = byId("map-frame").getBoundingClientRect();
    const pixels = this.pixels();
    const nearest = ({ x, y }, reach) => {
      let found = -1;
      for (let at = 0; at < x.length; at++) {
        const [left, top] = pixels(x[at], y[at]);
        const apart = Math.hypot(left + frame.left - event.clientX, top + frame.top - event.clientY);
        if (apart < reach) [found, reach] = [at, apart];
      }
      return found;
    };
    const place = nearest(this.places, REACH / 1.5);
    if (place >= 0) return { kind: this.places.kind[place] === "plant" ? "plant" : "site", name: this.places.name[place] };
    const client = nearest(this.clients, REACH);
    return client < 0 ? null : { kind: "client", name: this.clients.name[client] };
  }

  tip(lines, event) {
    const tip = byId("tip");
    tip.hidden = !lines;
    if (!lines) return;
    tip.replaceChildren(...lines);
    const frame = byId("map-frame").getBoundingClientRect();
    const beside = (at, size, room) => `${at < room / 2 ? at + 14 : Math.max(at - size - 14, 0)}px`;
    tip.style.left = beside(event.clientX - frame.left, tip.offsetWidth, frame.width);
    tip.style.top = beside(event.clientY - frame.top, tip.offsetHeight, frame.height);
  }

  show(layers) {
    byId("map-figure").hidden = !layers;
    if (!layers) return;
    const places = (this.places = layers.places);
    if (layers.clientColours !== this.colours) {
      this.colours = layers.clientColours;
      this.model("clients").data = { ...this.model("clients").data, colour: Int32Array.from(report.columns[this.colours]) };
    }
    const scale = (places.x.length > 40 ? 0.6 : 1) * Math.min(0.35 + byId("map-frame").clientWidth / 1000, 1);
    const [marker, size] = [0, 1].map((part) => places.kind.map((kind) => MARKERS[kind][part]));
    this.model("places").data = { x: places.x, y: places.y, colour: places.colour, marker, size: size.map((full) => full * scale) };
    const [x, y] = layers.rings.map((column) => Float64Array.from(report.columns[column], (value) => value ?? NaN));
    this.model("rings").data = { x, y };
    const point = (at) => [places.x[at], places.y[at]];
    const lanes = segments(layers.lanes.map(([plant, site]) => [point(plant), point(site)]));
    this.model("lanes").data = { ...lanes, width: layers.lanes.map(([, , share]) => 1 + 4 * share) };
    this.key = [
      ...[...new Set(places.kind)].map((kind) => MARKERS[kind][2]),
      "\u25CF client, in the colour of its site",
      ...(layers.hasUnreached ? ["grey for a client that no site serves"] : []),
      ...(x.length ? ["a dashed ring for the reach of a site"] : []),
    ].join("; ");
    this.label();
  }

  pointOf({ kind, name }) {
    const among = kind === "client" ? this.clients : this.places;
    const at = among.name.findIndex((other, at) => other === name && (among.kind?.[at] === "plant") === (kind === "plant"));
    return at < 0 ? null : [among.x[at], among.y[at]];
  }

  // Ring the first place, join it to the others, and move the view if any of them is outside it.
  mark(chosen) {
    const points = chosen.map((place) => this.pointOf(place)).filter(Boolean);
    const [x, y] = [0, 1].map((axis) => points.map((point) => point[axis]));
    this.model("marks").data = { x, y };
    this.model("links").data = segments(points.slice(1).map((point) => [points[0], point]));
    const [west, south, east, north] = this.box;
    if (points.some(([across, up]) => across < west || across > east || up < south || up > north)) {
      const [[left, right], [low, high]] = [x, y].map((values) => [Math.min(...values), Math.max(...values)]);
      const factor = Math.max(1, (1.3 * (right - left)) / (east - west), (1.3 * (high - low)) / (north - south));
      const [wide, tall] = [(factor * (east - west)) / 2, (factor * (north - south)) / 2];
      this.look([(left + right) / 2 - wide, (low + high) / 2 - tall, (left + right) / 2 + wide, (low + high) / 2 + tall]);
    }
  }

  // The busiest sites come first. A label takes the first corner that is free, or is left out until there is room.
  label() {
    const { places } = this;
    const { clientWidth: width, clientHeight: height } = byId("map-frame");
    const pixels = this.pixels();
    const pen = Object.assign(element("canvas").getContext("2d"), { font: "12px Helvetica, Arial, sans-serif" });
    const isInside = ([left, top, wide = 0, tall = 0]) => left >= 0 && top >= 0 && left + wide <= width && top + tall <= height;
    const meets = ([x, y, w, h], [u, v, s, t]) => x < u + s && u < x + w && y < v + t && v < y + h;
    const spots = places.x.map((x, at) => pixels(x, places.y[at]));
    const seen = [...spots.keys()].filter((at) => isInside(spots[at]));
    const taken = seen.map((at) => [spots[at][0] - 7, spots[at][1] - 7, 14, 14]);
    const labels = [];
    for (const at of seen.sort((a, b) => places.load[b] - places.load[a]).slice(0, MOST_LABELS)) {
      const label = element("span", shortened(places.name[at]));
      const wide = pen.measureText(label.textContent).width;
      const box = [[9, -18], [-9 - wide, -18], [9, 4], [-9 - wide, 4], [-wide / 2, -26], [-wide / 2, 12]]
        .map(([right, down]) => [spots[at][0] + right, spots[at][1] + down, wide, 15])
        .find((box) => isInside(box) && !taken.some((other) => meets(box, other)));
      if (!box) continue;
      taken.push(box);
      // In shares of the frame, so that they keep their places on paper.
      label.style.cssText = `left: ${(100 * box[0]) / width}%; top: ${(100 * box[1]) / height}%; --wide: ${width}`;
      labels.push(label);
    }
    byId("labels").replaceChildren(...labels);
    const outside = this.clients.x.filter((x, at) => !isInside(pixels(x, this.clients.y[at]))).length;
    const hidden = `${outside.toLocaleString("en")} of the clients ${outside === 1 ? "lies" : "lie"} outside this view.`;
    byId("key").textContent = `${this.key}. ${outside ? hidden : ""}`;
    this.allowDragging(this.box[2] - this.box[0] < 0.99 * (report.map.main[2] - report.map.main[0]));
  }

  // Bokeh would not redraw in time for the size of the paper, so that gets a copy.
  copyForPrint() {
    const drawn = this.view.export().canvas;
    Object.assign(byId("map-copy"), { width: drawn.width, height: drawn.height }).getContext("2d").drawImage(drawn, 0, 0);
  }
}

function segments(pairs) {
  const along = (end, axis) => pairs.map((pair) => pair[end][axis]);
  return { x0: along(0, 0), y0: along(0, 1), x1: along(1, 0), y1: along(1, 1) };
}
