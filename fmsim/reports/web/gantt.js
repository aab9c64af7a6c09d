// What happened on each machine, with one job's path or the critical path picked out on request.

const MOST_POINTERS = 150;

function describeBar(run, clock, { kind, row, start, end, job, operation }) {
  const label = run.looks[kind].label;
  const times = [
    ["From", clock.moment(start)],
    ["To", clock.moment(end)],
    ["Lasts", clock.duration(end - start)],
  ];
  if (!job) return { title: `${label}: ${run.rows[row]}`, facts: times };
  if (!operation) return { title: `${job.id}: ${label.toLowerCase()}`, facts: [["By", run.rows[row]], ...times] };
  const held = start < operation.start ? operation.setupNeeds : start < operation.end && operation.needs;
  return {
    title: `${job.id}, step ${operation.step}${kind === "work" ? "" : `: ${label.toLowerCase()}`}`,
    facts: [
      ["Machine", run.rows[operation.row]],
      ["With", held],
      ["Product", job.product],
      ["Part of", job.parent],
      ...times,
      ["Due", clock.moment(job.due)],
      ["Job", fate(clock, job)],
    ],
  };
}

function fate(clock, job) {
  if (job.status !== "finished") return job.reason ? `${job.status}: ${job.reason}` : job.status;
  return `finished at ${clock.moment(job.completion)}${job.late ? `, ${clock.duration(job.late)} late` : ""}`;
}

/** Dotted lines from parts to the steps that they go into, for the jobs that are `shown`, unless there are too many. */
function drawJoints(timeline, shown) {
  const wanted = ([part, parent]) =>
    (shown(part.job) || shown(parent.job)) && timeline.sees({ start: part.left, end: parent.setupStart });
  const joints = timeline.run.joints.filter(wanted);
  if (joints.length <= timeline.run.mostJoints) for (const [part, parent] of joints) timeline.joint(part, parent);
}

function legendOf({ looks, bars, products, joints }) {
  const present = new Set(bars.map((bar) => bar.kind));
  if (products.length) for (const kind of ["work", "trip"]) present.delete(kind);
  const entries = products.map(([name, colour]) => lookEntry(looks.work, colour, name));
  for (const [kind, look] of Object.entries(looks)) {
    if (present.has(kind)) entries.push(kind === "under_way" ? rimEntry(look) : lookEntry(look));
  }
  if (joints.length) entries.push(element("li", "", element("span", "pointer", "┄┄●"), "A part goes in"));
  return entries;
}

class Gantt {
  #job = null;
  #path = [];

  constructor(run) {
    this.run = run;
    this.view = new View(0, run.length * 1.005);
    this.timeline = new Timeline(byId("gantt"), { run, view: this.view, height: 480 });
    this.clock = this.timeline.clock;
    this.timeline.bars = run.bars;
    this.timeline.faded = (bar) => this.#faded(bar);
    this.timeline.overlay = () => this.#overlay();
    this.onPath = new Set(run.critical.map(({ row, start }) => `${row}@${start}`));
    this.#connect();
    this.#fillLegend();
    this.view.reset();
  }

  /** Pick out a job's path, or with no job show them all again. */
  follow(job) {
    const { run, clock } = this;
    this.#job = job ?? null;
    this.#path = run.operations.filter((operation) => operation.job === job);
    byId("job").hidden = !job;
    this.timeline.redraw();
    if (!job) return;
    const product = job.product === job.id ? "" : ` (${job.product})`;
    byId("job-title").textContent =
      `${job.id}${product}: released at ${clock.moment(job.release)}, ${fate(clock, job)}`;
    const rows = this.#path.map(({ step, row, setupStart, start, end, left, outcome }, index) => {
      const waited = setupStart - (this.#path[index - 1]?.left ?? job.release);
      return [
        step,
        run.rows[row],
        figure(waited),
        figure(start - setupStart),
        clock.moment(start),
        clock.moment(end),
        figure(left - end),
        outcome,
      ];
    });
    fillTable(byId("job-steps"), rows);
  }

  #find(id) {
    const job = this.run.jobs.find((candidate) => candidate.id === id);
    this.follow(job);
    if (!this.#path.length) return;
    const [from, to] = [job.release, this.#path.at(-1).left];
    if (to > from) this.view.show(from - (to - from) / 10, to + (to - from) / 10);
  }

  #connect() {
    const { run, view, clock, timeline } = this;
    followPointer(timeline, {
      describe: (bar) => describeBar(run, clock, bar),
      pick: (bar) => this.follow(bar?.job === this.#job ? null : bar?.job),
    });
    view.onChange(() => {
      byId("shown").textContent = `${clock.moment(view.from)} to ${clock.moment(Math.min(view.to, run.length))}`;
    });
    byId("zoom-in").onclick = () => view.zoom(2);
    byId("zoom-out").onclick = () => view.zoom(0.5);
    byId("zoom-all").onclick = () => view.reset();
    byId("show-critical").onchange = () => this.follow(null);
    byId("find").oninput = (event) => this.#find(event.target.value.trim());
    byId("job-close").onclick = () => this.follow(null);
    addEventListener("keydown", (event) => event.key === "Escape" && this.follow(null));
    for (const button of document.querySelectorAll("button.job")) {
      button.onclick = () => {
        this.#find(run.jobs[button.dataset.job].id);
        byId("schedule").scrollIntoView();
      };
    }
  }

  #fillLegend() {
    const entries = legendOf(this.run);
    if (this.run.replans.length > 1) entries.push(element("li", "", element("span", "pointer", "▼"), "Replan"));
    byId("legend").replaceChildren(...entries);
  }

  #faded({ job, row, start }) {
    if (!job) return false;
    return this.#job ? job !== this.#job : byId("show-critical").checked && !this.onPath.has(`${row}@${start}`);
  }

  #overlay() {
    const { run, timeline } = this;
    const inView = run.replans.slice(1).filter(({ time }) => timeline.sees({ start: time, end: time }));
    if (inView.length <= MOST_POINTERS) for (const { time } of inView) timeline.pointer(time);
    drawJoints(timeline, (job) => !this.#job || job === this.#job);
    if (this.#job) {
      this.#trace(this.#path.map(({ row, setupStart, left }) => ({ row, start: setupStart, end: left })));
      timeline.mark(this.#job.due, "due", "#b42318");
    } else if (byId("show-critical").checked) {
      this.#trace(run.critical);
    }
  }

  #trace(spans) {
    spans.forEach((span, index) => {
      this.timeline.outline(span, 1.5);
      if (index && spans[index - 1].row !== span.row) this.timeline.join(spans[index - 1], span);
    });
  }
}
