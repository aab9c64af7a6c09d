// The stretch of time that one or more timelines show, and the gestures that change it.

class View {
  #listeners = [];

  constructor(first, last) {
    this.reset(first, last);
  }

  get span() {
    return this.to - this.from;
  }

  get whole() {
    return this.span >= (this.last - this.first) * (1 - 1e-9);
  }

  onChange(listener) {
    this.#listeners.push(listener);
  }

  reset(first = this.first, last = this.last) {
    [this.first, this.last] = [first, last > first ? last : first + 1];
    this.show(this.first, this.last);
  }

  show(from, to) {
    const span = Math.min(to - from, this.last - this.first);
    this.from = Math.min(Math.max(from, this.first), this.last - span);
    this.to = this.from + span;
    for (const listener of this.#listeners) listener();
  }

  /** Magnify by `factor`, keeping the time `around` where it is. */
  zoom(factor, around = this.from + this.span / 2) {
    const limited = Math.min(factor, this.span / (this.last * 1e-7));
    this.show(around - (around - this.from) / limited, around + (this.to - around) / limited);
  }

  pan(time) {
    this.show(this.from + time, this.to + time);
  }
}

// A wheel that is scrolling the page should go on doing so when a chart passes under the pointer.
let pageScrolledAt = -Infinity;
addEventListener("wheel", (event) => event.defaultPrevented || (pageScrolledAt = event.timeStamp), { passive: true });
addEventListener("scroll", hideTooltip, { passive: true });

function followWheelAndKeys(timeline) {
  const { canvas, view } = timeline;
  const onWheel = (event) => {
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    const scrolling = event.timeStamp - pageScrolledAt < 250 || (view.whole && (sideways || event.deltaY > 0));
    if (scrolling && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaMode ? 30 : 1;
    if (sideways) view.pan((event.deltaX * pixels) / timeline.scale);
    else view.zoom(Math.exp(-event.deltaY * pixels * (event.ctrlKey ? 0.01 : 0.003)), timeline.timeAt(event.offsetX));
    hideTooltip();
  };
  const keys = {
    "+": () => view.zoom(2),
    "=": () => view.zoom(2),
    "-": () => view.zoom(0.5),
    0: () => view.reset(),
    ArrowLeft: () => view.pan(-view.span / 5),
    ArrowRight: () => view.pan(view.span / 5),
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
  canvas.addEventListener("dblclick", () => view.reset());
  canvas.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}

/** Dragging pans, hovering shows `describe(bar)`, and a click calls `pick` with the bar under it, if any. */
function followPointer(timeline, { describe, pick }) {
  const { canvas, view } = timeline;
  let drag = null;
  const hover = (event) => {
    const bar = timeline.barAt(event.offsetX, event.offsetY);
    canvas.style.cursor = bar?.job ? "pointer" : view.whole ? "" : "grab";
    if (bar) showTooltip(event, describe(bar));
    else hideTooltip();
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button === 0) drag = { x: event.clientX, from: view.from, moved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag) return hover(event);
    drag.moved ||= Math.abs(event.clientX - drag.x) > 4;
    if (!drag.moved) return;
    hideTooltip();
    view.pan(drag.from - (event.clientX - drag.x) / timeline.scale - view.from);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) {
      pick(timeline.barAt(event.offsetX, event.offsetY));
      hover(event);
    }
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => (drag = null));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hideTooltip());
}
