// @ts-check
// Zoom, selection, sorting and filtering. Users' text only ever goes into textContent.
(() => {
  "use strict";

  /** @typedef {[vl: number | null, colour: number, offset: number, length: number, period: number, task?: number]} Bar */
  /** @typedef {[link: number, offset: number | null]} Hop */
  /** @typedef {[name: string, id: number, size: number, period: number, latency: number | null, hops: Hop[]]} Vl */
  /** @typedef {{bars: Bar[], marks: number[]}} Timeline */

  /** @type {(selector: string, root?: ParentNode) => HTMLElement[]} */
  const all = (selector, root = document) => Array.from(root.querySelectorAll(selector));
  /** @type {(selector: string, root?: ParentNode) => HTMLElement} */
  const one = (selector, root = document) => all(selector, root)[0];

  /** @type {{cycle: number, links: Record<string, Timeline>, vls: Record<string, Vl>, linkNames: Record<string, string>, tasks: Record<string, string>}} */
  const data = JSON.parse(one("#data").textContent ?? "");
  const CELLS = 2000;
  const rows = all(".row[data-link]");
  /** @type {Set<HTMLElement>} */
  const rowsInSight = new Set();
  const view = { start: 0, span: data.cycle };
  /** @type {number | null} */
  let picked = null;

  /** @type {(row: HTMLElement) => Timeline} */
  const timelineOf = (row) => data.links[row.dataset.link ?? ""];

  /** @type {(nanos: number, scale?: number) => string} */
  const time = (nanos, scale = 0) => (scale >= 1e6 ? `${+(nanos / 1e6).toFixed(6)}ms` : `${+(nanos / 1e3).toFixed(3)}us`);

  /** The bars as an SVG path, each at least `least` cells wide.
   * @type {(bars: Bar[], least: number) => string} */
  const outline = (bars, least) => {
    const scale = CELLS / view.span;
    const busy = new Uint8Array(CELLS + 1);
    for (const [, , offset, length, period] of bars) {
      const step = period * Math.max(1, Math.floor(1 / (period * scale)));
      for (let at = offset + Math.ceil((view.start - length - offset) / period) * period; at < view.start + view.span; at += step) {
        const first = Math.round((at - view.start) * scale);
        // A cell is left free between long frames that touch, so that they can be told apart.
        const cells = Math.round(length * scale);
        const last = first + Math.max(least, cells > 8 ? cells - 2 : cells);
        if (last > 0) busy.fill(1, Math.max(0, first), Math.min(CELLS, last));
      }
    }
    let path = "";
    for (let cell = busy.indexOf(1); cell >= 0; ) {
      const end = busy.indexOf(0, cell);
      path += `M${cell} 0H${end}`;
      cell = busy.indexOf(1, end);
    }
    return path;
  };

  /** @type {(row: HTMLElement) => void} */
  const drawRow = (row) => {
    const { bars, marks } = timelineOf(row);
    /** @type {(name: string, bars: Bar[], least: number) => SVGPathElement} */
    const shape = (name, bars, least) => {
      const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
      path.setAttribute("class", name);
      path.setAttribute("d", outline(bars, least));
      return path;
    };
    const colours = [...new Set(bars.map((bar) => bar[1]))].sort();
    const shapes = colours.map((colour) => shape(`c${colour}`, bars.filter((bar) => bar[1] === colour), 2));
    if (picked !== null) shapes.push(shape("pick", bars.filter((bar) => bar[0] === picked), 5));
    one("svg", row).replaceChildren(...shapes);
    all(".mark", row).forEach((mark, n) => {
      const share = (marks[n] - view.start) / view.span;
      mark.hidden = share < 0 || share > 1;
      mark.style.left = `${100 * share}%`;
    });
  };

  /** @type {() => void} */
  const drawAxis = () => {
    const power = 10 ** Math.floor(Math.log10(view.span / 8));
    const step = power * ([1, 2, 5].find((digit) => view.span / (power * digit) <= 8) ?? 10);
    const ticks = [];
    for (let at = Math.ceil(view.start / step) * step; at < view.start + 0.95 * view.span; at += step) {
      const tick = document.createElement("span");
      tick.style.left = `${(100 * (at - view.start)) / view.span}%`;
      tick.textContent = time(at, step);
      ticks.push(tick);
    }
    one("#chart .axis").replaceChildren(...ticks);
    one("#view").textContent = `${time(view.start, view.span)} to ${time(view.start + view.span, view.span)} of ${time(data.cycle, data.cycle)}`;
  };

  /** @type {(start: number, span: number) => void} */
  const show = (start, span) => {
    view.span = Math.round(Math.min(data.cycle, Math.max(span, 100)));
    view.start = Math.round(Math.max(0, Math.min(start, data.cycle - view.span)));
    if (rows.length > 0) drawAxis();
    rowsInSight.forEach(drawRow);
  };

  /** Zooms round the point that is this share of the way across the view.
   * @type {(factor: number, share: number) => void} */
  const zoom = (factor, share) => show(view.start + view.span * share * (1 - factor), view.span * factor);

  /** Highlights a VL everywhere, and brings its links to the top of the chart in the order of its hops.
   * @type {(vl: number | null, reveal?: boolean) => void} */
  const pick = (vl, reveal = false) => {
    picked = vl;
    const [name, id, size, period, latency, hops] = vl === null ? ["", 0, 0, 0, null, []] : data.vls[vl];
    const links = hops.map(([link]) => String(link));
    document.body.classList.toggle("picking", vl !== null);
    all("tr[data-vl]").forEach((row) => row.classList.toggle("picked", row.dataset.vl === String(vl)));
    // Both halves of a cable light up; the two links of a cable differ in their last bit.
    const cables = new Set(hops.map(([link]) => link >> 1));
    all(".cable").forEach((half) => half.classList.toggle("picked", cables.has(Number(half.dataset.link) >> 1)));
    for (const row of rows) {
      const position = links.indexOf(row.dataset.link ?? "");
      row.classList.toggle("picked", position >= 0);
      row.style.order = position >= 0 ? String(position - links.length) : "";
    }
    const route = hops.map(([link, at]) => data.linkNames[link] + (at === null ? "" : ` at ${time(at)}`));
    const facts = `${name} (id ${id}): ${size}B every ${time(period, period)}` + (latency === null ? "" : `, latency ${time(latency)}`);
    one("#selection div").textContent = `${facts}\n${route.join(";  ") || "Its route is not on this page."}`;
    one("#selection").hidden = vl === null;
    const offsets = hops.flatMap(([, at]) => (at === null ? [] : [at]));
    if (offsets.length > 0 && rows.length > 0) one("#chart").scrollTop = 0;
    if (reveal && offsets.length > 0 && latency !== null) show(Math.min(...offsets) - 0.25 * latency, 1.5 * latency);
    else show(view.start, view.span);
  };

  /** @type {(event: MouseEvent) => {row: HTMLElement, share: number, width: number} | null} */
  const pointedAt = (event) => {
    const track = event.target instanceof Element ? event.target.closest(".track") : null;
    if (!track?.parentElement) return null;
    const box = track.getBoundingClientRect();
    return { row: track.parentElement, share: (event.clientX - box.left) / box.width, width: box.width };
  };

  /** The frame nearest to the pointer, if one is within a few pixels.
   * @type {(event: MouseEvent) => {bar: Bar, start: number} | null} */
  const frameAt = (event) => {
    const place = pointedAt(event);
    if (!place) return null;
    const at = view.start + place.share * view.span;
    let nearest = null;
    let least = (4 * view.span) / place.width;
    for (const bar of timelineOf(place.row).bars) {
      const [, , offset, length, period] = bar;
      const start = offset + Math.round((at - offset - length / 2) / period) * period;
      const distance = Math.max(start - at, at - start - length, 0);
      if (distance <= least) [nearest, least] = [{ bar, start }, distance];
    }
    return nearest;
  };

  /** @type {(event: MouseEvent) => void} */
  const showTip = (event) => {
    const [tip, frame] = [one("#tip"), frameAt(event)];
    tip.hidden = frame === null;
    if (frame === null) return;
    const [vl, , offset, length, period, task] = frame.bar;
    const other = task === undefined ? "Reserved for control frames" : `Task ${data.tasks[task]}`;
    const title = vl === null ? other : `${data.vls[vl][0]} (id ${data.vls[vl][1]}), ${data.vls[vl][2]}B`;
    tip.textContent = `${title}\n${time(frame.start)} to ${time(frame.start + length)}\noffset ${time(offset)}, period ${time(period, period)}`;
    tip.style.left = `${Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${event.clientY + 16}px`;
  };

  /** @type {() => void} */
  const enlivenChart = () => {
    const chart = one("#chart");
    /** @type {{x: number, start: number, width: number, moved: boolean} | null} */
    let drag = null;
    const watcher = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) {
        const row = /** @type {HTMLElement} */ (target);
        if (isIntersecting) drawRow(row);
        rowsInSight[isIntersecting ? "add" : "delete"](row);
      }
    }, { root: chart, rootMargin: "200px" });
    rows.forEach((row) => watcher.observe(row));
    addEventListener("beforeprint", () => rows.forEach(drawRow));
    one("#zoom-in").onclick = () => zoom(0.4, view.start === 0 ? 0 : 0.5);
    one("#zoom-out").onclick = () => zoom(2.5, 0.5);
    one("#zoom-all").onclick = () => show(0, data.cycle);
    chart.ondblclick = (event) => zoom(0.25, pointedAt(event)?.share ?? 0.5);
    chart.addEventListener("wheel", (event) => {
      const place = pointedAt(event);
      if (!place || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      zoom(event.deltaY < 0 ? 0.8 : 1.25, place.share);
    }, { passive: false });
    chart.onpointerdown = (event) => {
      const place = pointedAt(event);
      drag = place && { x: event.clientX, start: view.start, width: place.width, moved: false };
    };
    chart.onpointermove = (event) => {
      if (drag && event.buttons === 1 && (drag.moved ||= Math.abs(event.clientX - drag.x) > 3)) {
        show(drag.start - ((event.clientX - drag.x) * view.span) / drag.width, view.span);
      }
      showTip(event);
    };
    chart.onpointerleave = () => (one("#tip").hidden = true);
    chart.onclick = (event) => {
      if (!drag?.moved && pointedAt(event)) pick(frameAt(event)?.bar[0] ?? null);
    };
    onFilter(one("#link-filter"), rows, (row) => one(".name", row).textContent ?? "");
    show(0, data.cycle);
  };

  /** Hides the items that lack any of the words typed.
   * @type {(input: HTMLElement, items: HTMLElement[], textOf: (item: HTMLElement) => string) => void} */
  const onFilter = (input, items, textOf) => {
    input.oninput = () => {
      const words = /** @type {HTMLInputElement} */ (input).value.toLowerCase().split(/\s+/);
      for (const item of items) {
        const text = textOf(item).toLowerCase();
        item.hidden = !words.every((word) => text.includes(word));
      }
    };
  };

  /** @type {(section: HTMLElement) => void} */
  const enlivenTable = (section) => {
    const [lines, headings] = [all("tbody tr", section), all("th", section)];
    if (lines.length < 2) return;
    const tools = Object.assign(document.createElement("div"), { className: "tools" });
    const input = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
    tools.append(input);
    one(".scroll", section).before(tools);
    onFilter(input, lines, (line) => Array.from(line.children, (cell) => cell.textContent).join(" "));
    const collator = new Intl.Collator("en", { numeric: true });
    headings.forEach((heading, column) => {
      /** @type {(line: HTMLElement) => string} */
      const text = (line) => line.children[column].textContent ?? "";
      /** @type {(line: HTMLElement) => number} */
      const number = (line) => (Number.isNaN(parseFloat(text(line))) ? Number.MAX_VALUE : parseFloat(text(line)));
      heading.tabIndex = 0;
      heading.onkeydown = (event) => void (event.key === "Enter" && heading.click());
      heading.onclick = () => {
        const sign = heading.ariaSort === "ascending" ? -1 : 1;
        headings.forEach((other) => (other.ariaSort = other !== heading ? null : sign > 0 ? "ascending" : "descending"));
        lines.sort((a, b) => sign * (heading.classList.contains("n") ? number(a) - number(b) : collator.compare(text(a), text(b))));
        one("tbody", section).append(...lines);
      };
    });
  };

  document.body.classList.add("live");
  if (rows.length > 0) enlivenChart();
  all("section.data").forEach(enlivenTable);
  for (const row of all("tr[data-vl]")) {
    row.onclick = () => pick(picked === Number(row.dataset.vl) ? null : Number(row.dataset.vl), true);
  }
  one("#selection button").onclick = () => pick(null);
  addEventListener("keydown", (event) => event.key === "Escape" && pick(null));
})();
