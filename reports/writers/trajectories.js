// Each party's levels over time, in panels that zoom together. Times are in days.
{
  const { parties, firstDate } = JSON.parse(document.getElementById("levels").textContent);
  const root = document.getElementById("trajectories");
  const MOST_PANELS = 6; // with more parties there are three panels, each with a choice of party
  const HEIGHT = 170, LEFT = 64, RIGHT = 24, TOP = 8, BOTTOM = 24; // pixels
  const DAY = 86400000; // milliseconds
  const LOOKS = {
    stock: { stroke: "#0072B2", "stroke-width": 1.6 },
    backlog: { stroke: "#D55E00", "stroke-width": 1.6 },
    position: { stroke: "#222222", "stroke-dasharray": "5 3" },
    unscreened: { stroke: "#B07800" },
    defective: { stroke: "#777777" },
  };
  const look = (name) => LOOKS[name] ?? { stroke: "#009E73" };
  const start = parties[0].days[0], end = parties[0].days.at(-1);
  let from = start, to = end;

  const shape = (tag, attributes, ...children) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  };

  const number = (value, digits) => (value + 0).toLocaleString("en", { maximumSignificantDigits: digits });

  // A history is shown by its dates, and any other run by the days since the start of the plot.
  const origin = firstDate ? 0 : start;
  const when = (day, step) => {
    if (!firstDate) return number(Number((day - origin).toFixed(Math.max(0, 1 - Math.floor(Math.log10(step))))), 12);
    const stamp = new Date(Date.parse(firstDate) + Math.round(day * DAY)).toISOString();
    return stamp.slice(0, step >= 1 ? 10 : step >= 1 / 1440 ? 16 : 19).replace("T", " ");
  };

  const ticks = (low, high, count) => {
    const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const values = [];
    for (let n = Math.ceil(low / step); n * step <= high; n++) values.push(n * step);
    return { values, step };
  };

  // The index of the first time after `day`.
  const after = (days, day) => {
    let low = 0, high = days.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (days[middle] <= day) low = middle + 1;
      else high = middle;
    }
    return low;
  };

  const levelAt = (days, values, day) => {
    const next = after(days, day), last = Math.max(next - 1, 0);
    if (next === 0 || next === days.length) return values[last];
    return values[last] + ((values[next] - values[last]) * (day - days[last])) / (days[next] - days[last]);
  };

  // The points in view. Of those on one pixel, the first, lowest, highest and last are kept, so
  // that a long run is quick to draw and the briefest stock-out still shows.
  const visible = (days, values, x) => {
    const points = [[LEFT, levelAt(days, values, from)]];
    for (let index = after(days, from); index < days.length && days[index] < to; ) {
      const pixel = Math.round(x(days[index])), first = values[index];
      let low = first, high = first, last = first;
      for (; index < days.length && days[index] < to && Math.round(x(days[index])) === pixel; index++) {
        last = values[index];
        [low, high] = [Math.min(low, last), Math.max(high, last)];
      }
      points.push(...[first, low, high, last].map((value) => [pixel, value]));
    }
    return [...points, [x(to), levelAt(days, values, to)]];
  };

  class Panel {
    constructor(index) {
      this.party = parties[index];
      this.svg = shape("svg", { height: HEIGHT, role: "img" });
      this.keys = make("span");
      let title = make("strong", {}, this.party.name);
      if (parties.length > MOST_PANELS) {
        title = make("select", { ariaLabel: "Party" }, ...parties.map((party) => new Option(party.name)));
        title.selectedIndex = index;
        title.onchange = () => {
          this.party = parties[title.selectedIndex];
          this.draw();
        };
      }
      root.append(make("div", { className: "panel" }, title, this.keys, this.svg));
      this.listen();
    }

    x = (day) => LEFT + ((day - from) / (to - from)) * this.width;

    day(event) {
      const share = (event.clientX - this.svg.getBoundingClientRect().left - LEFT) / this.width;
      return from + Math.min(Math.max(share, 0), 1) * (to - from);
    }

    listen() {
      let pressed = null;
      this.svg.onpointerdown = (event) => {
        pressed = this.day(event);
        this.svg.setPointerCapture(event.pointerId);
      };
      this.svg.onpointermove = (event) => point(this.day(event), pressed);
      this.svg.onpointerup = (event) => {
        const ends = [pressed ?? this.day(event), this.day(event)].sort((a, b) => a - b);
        pressed = null;
        if (this.x(ends[1]) - this.x(ends[0]) > 4) show(...ends);
      };
      this.svg.onpointerleave = this.svg.onpointercancel = () => point((pressed = null));
      this.svg.ondblclick = () => show(start, end);
      this.svg.onwheel = (event) => {
        if (!event.ctrlKey) return; // a plain wheel still scrolls the page
        event.preventDefault();
        zoom(event.deltaY < 0 ? 0.8 : 1.25, this.day(event));
      };
    }

    draw() {
      this.width = Math.max(root.clientWidth - LEFT - RIGHT, 100);
      const curves = this.party.levels.map(([name, values]) => {
        const sign = name === "backlog" ? -1 : 1;
        return [name, visible(this.party.days, values, this.x).map(([x, level]) => [x, sign * level])];
      });
      const levels = curves.flatMap(([, points]) => points.map(([, level]) => level));
      const low = levels.reduce((a, b) => Math.min(a, b), 0);
      const high = levels.reduce((a, b) => Math.max(a, b), 0) || (low ? 0 : 1);
      const y = (level) => TOP + ((high - level) / (high - low)) * (HEIGHT - TOP - BOTTOM);
      const times = ticks(from - origin, to - origin, Math.max(this.width / (firstDate ? 115 : 70), 2));
      this.marker = shape("rect", { y: TOP, height: HEIGHT - TOP - BOTTOM, fill: "#0072B244" });
      this.svg.setAttribute("aria-label", `The stock of ${this.party.name} over time`);
      this.svg.replaceChildren(
        ...ticks(low, high, 5).values.flatMap((level) => [
          shape("path", { d: `M${LEFT} ${y(level)}h${this.width}`, stroke: level ? "#E6E6E6" : "#777777" }),
          shape("text", { x: LEFT - 6, y: y(level) + 4, "text-anchor": "end" }, number(level, 6)),
        ]),
        ...times.values.flatMap((tick) => [
          shape("path", { d: `M${this.x(origin + tick)} ${TOP}V${HEIGHT - BOTTOM + 4}`, stroke: "#E6E6E6" }),
          shape("text", { class: "time", x: this.x(origin + tick), y: HEIGHT - 6, "text-anchor": "middle" },
            when(origin + tick, times.step)),
        ]),
        ...curves.reverse().map(([name, points]) => {
          const line = points.map(([x, level]) => `${x},${y(level).toFixed(1)}`).join(" ");
          return shape("polyline", { points: line, fill: "none", "data-level": name, ...look(name) });
        }),
        this.marker,
      );
      this.point(null);
    }

    // Mark a time, or the span that is being dragged, and give the levels there.
    point(day, pressed) {
      const ends = day === null ? [0, 0] : [this.x(day), this.x(pressed ?? day)];
      this.marker.setAttribute("x", Math.min(...ends));
      this.marker.setAttribute("width", day === null ? 0 : Math.abs(ends[1] - ends[0]) + 1);
      this.keys.replaceChildren(...this.party.levels.map(([name, values]) => {
        const level = day === null ? "" : ` ${number(levelAt(this.party.days, values, day), 5)}`;
        const dash = name === "position" ? "\u254C" : "\u2501";
        return make("span", { className: "key", style: `color: ${look(name).stroke}` }, `${dash} ${name}${level}`);
      }));
    }
  }

  const status = make("output");
  const named = (day) => (firstDate ? "" : "day ") + when(day, (to - from) / 20);

  const point = (day, pressed) => {
    status.textContent = day === null ? `From ${named(from)} to ${named(to)}` : `At ${named(day)}`;
    for (const panel of panels) panel.point(day, pressed);
  };

  const show = (first, last) => {
    const span = Math.min(Math.max(last - first, (end - start) * 1e-6), end - start);
    from = Math.min(Math.max(first, start), end - span);
    to = from + span;
    for (const panel of panels) panel.draw();
    point(null);
  };

  const zoom = (factor, centre = (from + to) / 2) =>
    show(centre - (centre - from) * factor, centre + (to - centre) * factor);
  const move = (share) => show(from + share * (to - from), to + share * (to - from));

  const actions = {
    "Zoom in": () => zoom(0.5),
    "Zoom out": () => zoom(2),
    Earlier: () => move(-0.5),
    Later: () => move(0.5),
    "Show all": () => show(start, end),
  };
  const buttons = Object.entries(actions).map(([label, onclick]) => make("button", { onclick }, label));
  const help = `Units against ${firstDate ? "the date" : "time in days"}. A backlog hangs below 0. ` +
    "Drag across a panel to zoom in, and double-click to see the whole run again.";
  root.append(
    make("h2", {}, "Stock over time"),
    make("p", { className: "method" }, help),
    make("div", { className: "controls" }, ...buttons, status),
  );
  const count = parties.length > MOST_PANELS ? 3 : parties.length;
  const panels = Array.from({ length: count }, (_, index) => new Panel(index));
  addEventListener("resize", () => show(from, to));
  show(start, end);
}
